//===- Dependencies.h - Edges from held locks, and history ------*- C++ -*-===//
//
// What every operation that can block leaves behind: a TT or TC edge now, and a
// history entry from which a later commit makes a CT or CC edge.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_DEPENDENCIES_H
#define XREL_THREAD_DEPENDENCIES_H

#include "support/Span.h"
#include "thread/Checker.h"

namespace xrel {

/// Counts the waits that opened a window. History entries carry it, so that a
/// commit can tell which came after a wait began.
[[gnu::visibility("hidden")]] extern Relaxed<uint64_t> Generation;

/// Starts a generation and returns it. In mode=strong, every thread then
/// records its chains afresh.
uint64_t nextGeneration();

/// Where a thread could block.
struct Target {
  const void *Address;
  ObjectId Object;
  UseId Use;
  Stamp Over{};
  Doubt Weakness = Doubt::None;
};

/// The innermost of \p Held that edges start from, or null.
HeldLock *innermostSource(Span<HeldLock> Held);

/// Adds the edge from the innermost of \p Held to \p To. Locks that were only
/// tried have no edge leading to them, so those below them get one as well.
/// Returns the innermost edge.
Recorded dependOnHeld(ThreadState &T, Span<HeldLock> Held, const Target &To);

/// Drops held locks that were released without a hook, if an edge from them to
/// \p To would matter. Returns whether there were any.
bool dropStaleLocks(ThreadState &T, ClassId To);

/// Records that a writer holds up readers while it waits for \p To.
void addQueuedWriter(ThreadState &T, Span<HeldLock> Held, const Target &To);

/// Adds a chain to the history.
void remember(ThreadState &T, uint64_t Chain, Span<HeldLock> Held,
              const Target &To);

/// Notes that the chain of a history entry came again. Returns whether time has
/// moved since it last did.
bool rememberAgain(ThreadState &T, unsigned Index, Stamp Over = {});

inline Direction directionOf(const void *From, const void *To) {
  return toInteger(From) < toInteger(To) ? Direction::Ascending
                                         : Direction::Other;
}

} // namespace xrel

#endif // XREL_THREAD_DEPENDENCIES_H
