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
};

/// Adds the edges from \p Released, for the release that \p By describes. A
/// commit that keeps finding the same history is mostly skipped.
void commit(ThreadState &T, const Crosslock &Released, const Signal &By,
            const Window &From);

/// Whether the thread of \p By took one of the locks that \p T holds, at a time
/// that \p T does not know to be over.
bool needsHeldLock(ThreadState &T, const Signal &By);

} // namespace xrel

#endif // XREL_THREAD_COMMIT_H
