//===- CrossRun.h - Cycles that no single run shows -------------*- C++ -*-===//

#ifndef XREL_TOOL_MERGE_CROSSRUN_H
#define XREL_TOOL_MERGE_CROSSRUN_H

#include "merge/MergedGraph.h"

namespace xrel::tool {

/// Runs the runtime's search by class over \p Merged, and returns a warning for
/// each new cycle. A cycle that some run had whole is left to that run, which
/// knew its threads, times and objects. The steps are allocated in \p Memory.
std::vector<MergedFinding> findCrossRunCycles(const MergedGraph &Merged,
                                              llvm::BumpPtrAllocator &Memory);

} // namespace xrel::tool

#endif // XREL_TOOL_MERGE_CROSSRUN_H
