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
  Label Identity{}; ///< For a lock.
};

/// Adds the edge from the innermost of \p Held to \p To. Locks that were only
/// tried have no edge leading to them, and those that are still private start a
/// doubtful one, so those below either get one as well. Returns the innermost.
Recorded addDependencies(Context &T, HeldSpan Held, const Target &To);

/// Records that a writer holds up readers while it waits for \p To.
void addQueuedWriter(Context &T, HeldSpan Held, const Target &To);

/// Lists \p Held, but for \p Except, as a witness or the history needs it.
void listHeld(const Context &T, HeldSpan Held, const HeldLock *Except,
              HoldList &Out);

/// Adds a chain that is not in the history.
[[gnu::always_inline]] inline void
addToHistory(Context &T, uint64_t Chain, HeldSpan Held, const Target &To) {
  T.Past.add({Chain, chainOf(Held), T.Names.Serials.peek(), To.Object, To.Use,
              To.Over},
             T.Time, [&](HoldList &Out) { listHeld(T, Held, nullptr, Out); });
}
/// The same, out of line.
void rememberAfresh(Context &T, uint64_t Chain, size_t Depth, ObjectId Object,
                    UseId Use, Stamp Over);

/// Adds a chain to the history, or notes that it came again. Returns whether
/// that is news.
inline bool remember(Context &T, uint64_t Chain, HeldSpan Held,
                     const Target &To) {
  const unsigned Index = T.Past.find(Chain);
  if (XREL_LIKELY(Index != History::NotFound))
    return T.Past.touch(Index, T.Time, To.Over, T.Names.Serials.peek());
  rememberAfresh(T, Chain, Held.Size, To.Object, To.Use, To.Over);
  return true;
}

/// Whether a crosslock on the held stack has not been released by another
/// thread.
bool isStillTaken(const Context &T, const HeldLock &Entry);

} // namespace xrel

#endif // XREL_CROSSRELEASE_DEPENDENCIES_H
