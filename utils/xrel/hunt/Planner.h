//===- Planner.h - What each run of a hunt tries ----------------*- C++ -*-===//
//
// The unpaused run shows the command's processes and their points. Each point
// is tried alone first; the points that other threads reach during a pause are
// then tried as a second pause, and as a third. Rank gives the order.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_PLANNER_H
#define XREL_TOOL_HUNT_PLANNER_H

#include "hunt/Agenda.h"
#include "hunt/Attempt.h"
#include "hunt/Catalog.h"
#include "hunt/Logbook.h"

#include "llvm/ADT/STLFunctionalExtras.h"

#include <unordered_set>

namespace xrel::tool {

class Planner {
public:
  /// Leaves to other shards what is not share \p Shard, from 0, of \p Shards.
  Planner(Catalog &Known, Logbook &Book, unsigned Shard, unsigned Shards)
      : Known(Known), Book(Book), Shard(Shard), Shards(Shards) {}

  /// Learns the unpaused run, which must outlive the calls to aim().
  void start(const Attempt &First);
  bool isMine(uint64_t Key) const { return mix(Key, 0) % Shards == Shard; }

  /// Plans the trials for prediction number \p For, or with zero for a hang
  /// that has happened. Returns how many.
  size_t aim(const Finding &Predicted, size_t For);
  /// Plans \p Recipe, as it is, before all else.
  void confirm(const Subject &In, Trial Recipe);
  /// The process number \p Process of the unpaused run.
  Subject *subjectOf(uint32_t Process);

  /// Empty if nothing is left to try. Leaves out the trials that \p IsSettled.
  Schedule next(llvm::function_ref<bool(const Trial &)> IsSettled);
  /// Learns from a run of a schedule. A trial in one of the processes
  /// \p Faulty is not written down as tried, so a later hunt finds it again.
  void absorb(const Attempt &Run, const std::set<uint32_t> &Faulty);

  bool isDone() const;
  size_t knownPoints() const;
  size_t triedPoints() const;
  /// Copies what is still to be tried into the logbook.
  void updateBook();

private:
  struct Quarry : Subject {
    Agenda Pending;
    std::vector<Visited> FirstVisits;
    std::unordered_set<uint64_t> Planned, Seen, Worthwhile, Tried;
    bool PausesAlone = false; ///< Even with one thread.
  };

  void addSubject(const Attempt &First, uint32_t Number,
                  std::vector<Visited> Visits);
  void planPoint(Quarry &In, const Visited &Point);
  bool plan(Quarry &In, Trial New);
  static void setLengths(const Quarry &In, std::vector<Trial> &Trials);
  void followUp(Quarry &In, const Trial &Made, Span<const hunt::Pause> Pauses,
                const hunt::Board &On, bool Shared);
  void absorbProcess(Quarry &In, const Assignment &Given, const Attempt &Run,
                     uint32_t Process, const std::vector<Visited> &Visits,
                     bool Faulty);

  Catalog &Known;
  Logbook &Book;
  const unsigned Shard, Shards;
  std::map<uint32_t, Quarry> Subjects; ///< By number in the unpaused run.
};

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_PLANNER_H
