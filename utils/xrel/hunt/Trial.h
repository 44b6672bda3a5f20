//===- Trial.h - What a hunt tries, and on which process --------*- C++ -*-===//

#ifndef XREL_TOOL_HUNT_TRIAL_H
#define XREL_TOOL_HUNT_TRIAL_H

#include "hunt/Board.h"

#include <map>
#include <string>
#include <vector>

namespace xrel::tool {

using hunt::Millisecond, hunt::Second, hunt::Time;

/// One pause: see hunt::Pause.
struct Order {
  uint64_t Point = 0;
  uint32_t Visit = 1;
  bool Gathers = false, Stubborn = false;
  Time Longest = 0, Patience = 0;
};

inline bool wasMade(const hunt::Pause &Each) {
  return Each.State != hunt::Pause::Planned;
}

/// The order in which trials are made. A logbook stores these numbers.
enum class Rank : uint8_t {
  Confirm,    ///< Does a finding's recipe work again?
  AimAtError, ///< These two bring a prediction's threads together.
  AimAtWarning,
  UnderLock,     ///< Before a lock or wait that is made with a lock held.
  BeforeSync,    ///< Before other locks, waits and signals.
  Repeat,        ///< The same points, at the last visit or on every thread.
  Elsewhere,     ///< All other points.
  PairUnderLock, ///< A second pause, where a thread got during the first.
  Again,         ///< For longer, alone in its run, or at another visit.
  Pair,
  Triple,
};

/// Pauses that belong together.
struct Trial {
  std::vector<Order> Orders;
  Rank Turn = Rank::Again;
  uint32_t Era = 0;
  bool Patient = false; ///< Its pauses last as long as the process did.
  bool Alone = false;   ///< Nothing else in its era may share the run.
  uint8_t Misses = 0;   ///< Runs that did not get to it.
  size_t For = 0;       ///< From 1, the prediction or proof that it serves.
};

/// A process that every run of the command is expected to have.
struct Subject {
  uint64_t Program = 0, Arguments = 0;
  uint64_t Key = 0;          ///< The same in the next hunt of this build.
  bool HasTwins = false;     ///< The command runs its program more than once.
  bool Steady = false;       ///< Its arguments have been the same in two runs.
  Time Duration = 0;         ///< This and the rest: in the unpaused run.
  int Status = 0;            ///< As in hunt::Process.
  bool HandlerLocks = false; ///< A signal handler locks or waits.
};

/// What one run is to do in one process.
struct Assignment {
  Subject *To = nullptr; ///< Null in a replay.
  uint64_t Program = 0, Arguments = 0;
  hunt::Plan::Scope For = hunt::Plan::Exact;
  /// How long the process takes when left alone. Zero: never call it hung.
  Time Duration = 0;
  std::vector<Trial> Trials;
};

using Schedule = std::vector<Assignment>;

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_TRIAL_H
