//===- Verdict.h - A hunt's findings, ready for every format ----*- C++ -*-===//

#ifndef XREL_TOOL_HUNT_VERDICT_H
#define XREL_TOOL_HUNT_VERDICT_H

#include "hunt/Predictions.h"
#include "hunt/Proofs.h"

namespace xrel::tool {

/// Rewrites the findings of \p Graphs: the proofs become its only errors, each
/// with its account and its command, and take the place of the predictions that
/// they bear out. A timeout of the first run becomes a warning. The result
/// points into the arguments and \p Memory.
void writeVerdict(const Proofs &Real, const std::deque<Prediction> &Predicted,
                  Catalog &Known, const Settings &Asked, Inputs &Graphs,
                  llvm::BumpPtrAllocator &Memory);

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_VERDICT_H
