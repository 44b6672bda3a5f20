//===- CrossRun.h - Cycles that no single run shows -------------*- C++ -*-===//

#ifndef XREL_TOOL_MERGE_CROSSRUN_H
#define XREL_TOOL_MERGE_CROSSRUN_H

#include "merge/MergedGraph.h"
#include "report/Suppressions.h"

namespace xrel::tool {

/// Runs the runtime's search by class over \p Merged, and returns a warning for
/// each new cycle. A cycle that some run had whole is left to that run, which
/// knew its threads, times and objects. The steps are allocated in \p Memory.
///
/// If some findings will be left out, pass the \p Rules, even if there are
/// none. The result then also has each cycle through each other position, and
/// detours.
std::vector<MergedFinding> findCrossRunCycles(const MergedGraph &Merged,
                                              const Suppressions *Rules,
                                              llvm::BumpPtrAllocator &Memory);

} // namespace xrel::tool

#endif // XREL_TOOL_MERGE_CROSSRUN_H
