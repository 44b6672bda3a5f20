//===- Checker.h - From witnesses to reports --------------------*- C++ -*-===//
//
// The process's one graph. Errors are looked for as each witness arrives, and
// so are warnings among typical locks. A warning through a crosslock waits for
// sweep(), because the next few operations often settle it: the wait ends and
// shows an error, or the events turn out to be a handshake.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_CHECKER_H
#define XREL_THREAD_CHECKER_H

#include "graph/Graph.h"
#include "graph/LinkTable.h"
#include "thread/ThreadState.h"

namespace xrel {

[[gnu::visibility("hidden")]] extern Graph TheGraph;
[[gnu::visibility("hidden")]] extern LinkTable TheLinks;

struct Recorded {
  EdgeId Edge;
  const WitnessSlot *Slot;
};

/// How two objects of one class lie in memory.
enum class Direction : uint8_t { Ascending, Other };

/// Adds the edge between the classes of \p W's uses, and reports the cycles
/// that the witness closes. \p Version tells apart states of its clock.
Recorded addWitness(ThreadState &T, const Witness &W, uint64_t Version,
                    Direction Way = Direction::Other);

/// Whether a new witness of \p Along, going \p Way, could close a cycle.
inline bool isSuspect(const Edge &Along, Direction Way) {
  if (Along.From != Along.To)
    return Along.has(Edge::Risky);
  // Locks that are only ever nested by address cannot form a cycle.
  const bool Up = Way == Direction::Ascending;
  return Along.has(Up ? Edge::Descending : Edge::Ascending) ||
         !Along.has(Up ? Edge::Ascending : Edge::Descending) ||
         TheGraph.Classes[Along.From].Risky;
}

/// Changes whenever a sweep might find something new.
uint32_t sweepTicket();

/// Reports the warnings that were held back. Cycles with no lock in them are
/// judged only when the run is \p Over.
void sweep(bool Over);

} // namespace xrel

#endif // XREL_THREAD_CHECKER_H
