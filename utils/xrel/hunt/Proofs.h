//===- Proofs.h - The hangs and misuses that really happened ----*- C++ -*-===//
//
// These are a hunt's only errors. Each is kept once, with the shortest recipe
// that has been seen to bring it about again.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_PROOFS_H
#define XREL_TOOL_HUNT_PROOFS_H

#include "hunt/Recipe.h"
#include "merge/Inputs.h"

#include <memory>

namespace xrel::tool {

/// Whether \p Found happened, and is not only predicted.
bool isProof(const Finding &Found);

/// Equal for operations with the same stack in the user's code.
uint64_t placeKey(const Operation &Done);

struct Proof {
  MergedFinding Kept;
  std::shared_ptr<const Inputs> Source; ///< Which Kept points into.
  unsigned Run = 0;
  Time StoodStill = 0; ///< Zero if the watchdog proved it.
  Recipe Made;
  const Subject *In = nullptr;
  /// Recipes to try again, shortest first. The first is being tried.
  std::deque<Recipe> Candidates;
  unsigned Occasions = 0; ///< Runs that have given it candidates.
  bool Confirmed = false;
  bool Doubted = false; ///< Made has failed to bring it about again.
};

class Proofs {
public:
  /// Asks for a run of \p Recipe in a process.
  using Request = llvm::function_ref<void(const Subject &, Trial Recipe)>;

  Proofs(const Settings &Asked, Catalog &Known) : Asked(Asked), Known(Known) {}

  /// Adds what \p Run found, and returns the processes that hung or showed
  /// something new. \p SubjectOf may return null.
  std::set<uint32_t>
  absorb(const Attempt &Run,
         llvm::function_ref<const Subject *(uint32_t Process)> SubjectOf,
         Request Confirm);

  std::deque<Proof> All;

private:
  /// Returns the number, from 1, of the proof that \p Found is, and whether it
  /// is new.
  std::pair<size_t, bool> add(const MergedFinding &Found);
  void tryCandidate(size_t Number, Request Confirm);

  const Settings &Asked;
  Catalog &Known;
  Ledger Listed;
  std::map<std::set<uint64_t>, size_t> ByPlaces;
};

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_PROOFS_H
