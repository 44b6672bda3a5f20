//===- Grading.h - When witnesses add up to a deadlock ----------*- C++ -*-===//
//
// A cycle can close if each thread in it can be blocked by the next (canBlock),
// no two of them hold one lock (shareGate), and all can be where they are at
// the same time (conflict). Failing either of the first two makes it silent,
// and failing the last makes it a warning. These change nothing.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_GRADING_H
#define XREL_GRAPH_GRADING_H

#include "graph/Cycle.h"
#include "graph/Graph.h"

namespace xrel {

/// What makes two locks the same one.
enum class Identity : uint8_t { Object, Class };

enum class Blocking : uint8_t {
  No,
  Yes,
  IfWriterWaits, ///< Two readers of a lock that prefers writers.
};

/// Whether \p Next's signal came right after the wait that \p Wanting is in. It
/// is then meant for waiters elsewhere, if the condition variable has any.
bool isBystander(const Graph &In, const CycleStep &Wanting,
                 const CycleStep &Next);

/// Whether the thread of \p Wanting can be kept waiting by that of \p Next.
Blocking canBlock(const Graph &In, const CycleStep &Wanting,
                  const CycleStep &Next);

/// Whether \p Later is a deeper point in the same nest of locks as the run of
/// steps from \p Outer to \p Inner, so that it still holds Outer's lock.
bool continues(const Graph &In, const CycleStep &Outer, const CycleStep &Inner,
               const CycleStep &Later, Identity By);

/// Whether the two threads hold a lock that they cannot both hold.
bool shareGate(const Graph &In, const CycleStep &A, const CycleStep &B,
               Identity By);

/// Whether the two threads cannot both be waiting: they are at the two ends of
/// a handshake, as on a queue that would be both empty and full, or one has
/// just woken the other.
bool takeTurns(const Graph &In, const CycleStep &A, const CycleStep &B);

/// Why two threads cannot be at \p A and \p B at once, or Doubt::None.
Doubt conflict(const Witness &A, const Witness &B);

/// Whether a cycle is only a warning because a full clock had to guess.
bool isOrderGuessed(const Cycle &Found);

/// Grades a cycle whose steps can block each other and share no gate. Returns
/// false if it should be silent all the same.
bool grade(const Graph &In, Cycle &Found);

} // namespace xrel

#endif // XREL_GRAPH_GRADING_H
