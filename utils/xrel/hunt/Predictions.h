//===- Predictions.h - What was tried for each prediction -------*- C++ -*-===//

#ifndef XREL_TOOL_HUNT_PREDICTIONS_H
#define XREL_TOOL_HUNT_PREDICTIONS_H

#include "hunt/Recipe.h"
#include "merge/MergedGraph.h"

namespace xrel::tool {

/// A finding of the unpaused run that did not itself happen.
class Prediction {
public:
  const Finding &best() const { return Variants[0].Found; }
  /// Whether \p Real, which happened, is what this foretold.
  bool isBorneOutBy(const Finding &Real) const;

  /// Notes how one of its trials went.
  void absorb(const Attempt &Run, Span<const hunt::Pause> Pauses,
              const Catalog &Known);

  /// What was tried and what kept the threads apart, in lines of sentences.
  std::string account(Catalog &Known) const;
  void wantSymbols(Catalog &Known) const;

  /// The same bug by several call paths, best first.
  std::vector<MergedFinding> Variants;
  size_t Planned = 0; ///< Trials.
  bool Proved = false;
  const char *WhyNotAimed = nullptr;

private:
  struct Seen {
    uint32_t Thread;
    const KnownPoint *At;
  };

  size_t Runs = 0, Made = 0;
  // These tell of the trial that came nearest.
  std::vector<Seen> Held, Others;
  const KnownPoint *Missing = nullptr; ///< Where none came while those stood.
  bool OthersBlocked = false;
  Time Lasted = 0;
};

/// One for each bug among the findings of \p Merged that \p IsWanted.
std::deque<Prediction>
predictionsIn(const MergedGraph &Merged,
              llvm::function_ref<bool(const Finding &)> IsWanted);

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_PREDICTIONS_H
