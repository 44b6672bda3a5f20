//===- Review.h - From merged graphs to reports and a status ----*- C++ -*-===//

#ifndef XREL_TOOL_REVIEW_H
#define XREL_TOOL_REVIEW_H

#include "Baseline.h"
#include "CommandLine.h"
#include "merge/Inputs.h"
#include "report/Suppressions.h"

namespace xrel::tool {

struct Outcome;

/// What `check`, `run` and `hunt` have in common.
class Review {
public:
  /// Reads the suppressions and the baseline, and dies if they or the outputs
  /// are unusable. So a mistake shows before a long run, not after it.
  explicit Review(const Settings &Asked);

  /// Writes every output, and returns the exit status.
  int conclude(const Inputs &From);

  bool suppresses(const Finding &Found) { return Rules.suppresses(Found); }

private:
  size_t suppress(FindingList &Findings, const MergedGraph &Merged);
  bool applyBaseline(FindingList &Findings, Outcome &Result);
  bool writeOutputs(const Outcome &Result) const;
  void listUnused() const;

  const Settings &Asked;
  Suppressions Rules;
  Baseline Accepted;
};

} // namespace xrel::tool

#endif // XREL_TOOL_REVIEW_H
