//===- Commit.h - Edges from crosslocks -------------------------*- C++ -*-===//
//
// Whoever releases a crosslock could first have been stuck on anything in a
// window of its history. A commit turns that window into CT and CC edges.
//
// mode=strong opens the window when the wait begins, and commits at the
// release, as specified. mode=predict opens it at the last point that the
// waiter knew to be over, carries it on into what the releaser's spawner did,
// and commits when the wait ends.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_COMMIT_H
#define XREL_CROSSRELEASE_COMMIT_H

#include "crossrelease/Context.h"

namespace xrel {

struct Window {
  /// The wait's start, and what its thread knew then.
  Stamp Waiter;
  const Clock &Known;
  /// Entries of this generation or later came after the wait began. Zero if
  /// that cannot be told.
  uint64_t Generation = 0;
  Doubt Weakness = Doubt::None;
  /// What the waiter holds, if it is the calling thread.
  HeldSpan Held = {};
  /// The waiter got the token that this release gives back, so it is only later
  /// waits that the release could hold up.
  bool Served = false;
  ObjectId Monitor = 0; ///< The mutex that a condition wait drops.
};

inline bool isStrong() { return options().Detection == Mode::Strong; }

/// Starts a generation and returns it. In mode=strong, every thread then
/// records its chains afresh.
inline uint64_t nextGeneration() {
  const uint64_t Next = Generation.add(1) + 1;
  if (isStrong())
    Timeline::newEpochForAll();
  return Next;
}

/// Adds the edges for the release that \p By describes. \p AsLock says that the
/// releaser gives back a token that it took.
void commit(Context &T, const Signal &By, const Window &From,
            bool AsLock = false);

/// Commits a signal that no wait has needed yet, since the history of its
/// thread, which has ended, is about to go. The witnesses are dormant.
void commitAhead(SignalSlot &Left);

/// Says that the history of \p Ended goes now.
void forgetHistory(const Context &Ended);

/// A wait has met a signal of \p Class that was committed ahead.
void wakeDormant(ClassId Class);

/// A wait under \p Held needs a history that went with no commit.
void missHistory(HeldSpan Held);

/// Says so if a wait of \p T, under its locks, leaves part of the window of the
/// signal \p Left out only on a full clock's guess.
void missOrder(const Context &T, const SignalSlot &Left);

/// Whether the thread of \p By took one of the locks that \p T holds, at a time
/// that \p T does not know to be over.
bool needsHeldLock(const Context &T, const Signal &By);

/// A thread that \p T waited for says that others were as far as \p Told. But
/// had T taken its locks sooner, none could have got past them. This leaves
/// each just short of those, so that T's next wait, for one of them, depends on
/// them.
void discountHeldLocks(const Context &T, Clock &Told);

} // namespace xrel

#endif // XREL_CROSSRELEASE_COMMIT_H
