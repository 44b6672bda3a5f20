//===- Dependencies.h - Edges from held locks -------------------*- C++ -*-===//
//
// What every operation that can block leaves behind: a TT or TC edge now, and a
// history entry from which a later commit makes a CT or CC edge.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_DEPENDENCIES_H
#define XREL_CROSSRELEASE_DEPENDENCIES_H

#include "crossrelease/Checker.h"

namespace xrel {

/// Where a thread could block.
struct Target {
  const void *Address;
  ObjectId Object;
  UseId Use;
  Stamp Over{};
  Doubt Weakness = Doubt::None;
};

/// Adds the edge from the innermost of \p Held to \p To. Locks that were only
/// tried have no edge leading to them, so those below them get one as well.
/// Returns the innermost edge.
Recorded addDependencies(Context &T, HeldSpan Held, const Target &To);

/// Records that a writer holds up readers while it waits for \p To.
void addQueuedWriter(Context &T, HeldSpan Held, const Target &To);

/// Adds a chain that is not in the history.
void addToHistory(Context &T, uint64_t Chain, HeldSpan Held, const Target &To);

/// Adds a chain to the history, or notes that it came again. Returns whether
/// that is news.
inline bool remember(Context &T, uint64_t Chain, HeldSpan Held,
                     const Target &To) {
  const unsigned Index = T.Past.find(Chain);
  if (Index != History::NotFound)
    return T.Past.touch(Index, T.Time, To.Over, T.Names.Serials.peek());
  addToHistory(T, Chain, Held, To);
  return true;
}

/// Whether a crosslock on the held stack has not been released by another
/// thread.
bool isStillTaken(const Context &T, const HeldLock &Entry);

} // namespace xrel

#endif // XREL_CROSSRELEASE_DEPENDENCIES_H
