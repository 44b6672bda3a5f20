//===- Commit.h - Edges from crosslocks -------------------------*- C++ -*-===//
//
// Whoever releases a crosslock could first have been stuck on anything in a
// window of its history. A commit turns that window into CT and CC edges.
//
// mode=strong opens the window when the wait begins, as specified. mode=predict
// opens it at the last point that the waiter knew to be over, and carries it on
// into what the releaser's spawner did.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_COMMIT_H
#define XREL_THREAD_COMMIT_H

#include "thread/ThreadState.h"

namespace xrel {

struct Window {
  /// The wait's start, and what its thread knew then.
  Stamp Waiter;
  const Clock &Known;
  /// Entries of this generation or later came after the wait began. Zero if
  /// that cannot be told.
  uint64_t Generation;
  Doubt Weakness = Doubt::None;
  /// What the waiter holds, if it is the calling thread.
  Span<HeldLock> Held = {};
  /// The waiter got the token that this release gives back, so it is only later
  /// waits that the release could hold up.
  bool Served = false;
  ObjectId Monitor = 0; ///< The mutex that a condition wait drops.
};

/// Adds the edges from \p Released, for the release that \p By describes. A
/// commit that keeps finding the same history is mostly skipped.
void commit(ThreadState &T, const Crosslock &Released, const Signal &By,
            const Window &From);

/// A commit with nothing new is still made this often, and then now and again,
/// because what falls in its window varies.
inline constexpr uint16_t EagerCommits = 10, CommitInterval = 256;

inline uint16_t &commitCount(ThreadState &T, ClassId Released, ThreadId By,
                             uint16_t Shape, Doubt Weakness) {
  return T.memo(
      Released * 0x9e3779b97f4a7c15 +
      (uint64_t{By} << 32 | Shape << 8 | static_cast<unsigned>(Weakness)));
}

/// Whether to leave out a commit of the history that \p By has in \p Shape.
inline bool skipsCommit(ThreadState &T, ClassId Released, ThreadId By,
                        uint16_t Shape, Doubt Weakness) {
  uint16_t &Count = commitCount(T, Released, By, Shape, Weakness);
  if (Count < EagerCommits || Count >= CommitInterval)
    return false;
  ++Count;
  return true;
}

/// Whether the thread of \p By took one of the locks that \p T holds, at a time
/// that \p T does not know to be over.
bool needsHeldLock(ThreadState &T, const Signal &By);

} // namespace xrel

#endif // XREL_THREAD_COMMIT_H
