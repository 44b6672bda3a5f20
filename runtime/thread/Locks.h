//===- Locks.h - Taking and dropping typical locks --------------*- C++ -*-===//

#ifndef XREL_THREAD_LOCKS_H
#define XREL_THREAD_LOCKS_H

#include "thread/Call.h"

namespace xrel {

/// Checks the acquisition and pushes the lock. \p Blocks is false for a try or
/// a timed form that has succeeded. Returns whether the lock was pushed.
bool acquire(const Call &C, bool Shared, bool Blocks = true);

/// Checks an acquisition under the outermost \p Depth held locks, as if it
/// happened, but pushes nothing.
void mayAcquire(const Call &C, bool Shared, size_t Depth);

/// Takes again, after a wait, the lock that \p Dropped was the entry for. With
/// \p OnlyCheck, before the wait, it only adds the edges.
void retake(const Call &Waiting, const HeldLock &Dropped, bool OnlyCheck);

/// Pops a lock that was pushed for an attempt that then failed.
void abandon(ThreadState &T, const void *Lock);

/// Around a call that runs or awaits a one-time initializer. endOnce returns
/// whether later passes matter.
void beginOnce(const Call &C);
bool endOnce(const Call &C, bool Done);

} // namespace xrel

#endif // XREL_THREAD_LOCKS_H
