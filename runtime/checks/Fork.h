//===- Fork.h - Locks that a fork could leave held --------------*- C++ -*-===//
//
// Only the forking thread lives on in the child, so a lock that another thread
// holds at that moment stays held there for good. A lock is safe if the forking
// thread holds it or a gate around it, as pthread_atfork handlers do, if every
// other acquisition is ordered with the fork, or if the child initializes it.
//
// The child posts its acquisitions in memory that it shares with the parent,
// and the parent reports. It can also see the threads that come for the lock
// later, and it has an exit status to give, which a child that calls exec has
// not. A child reports by itself only once its parent is gone.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_FORK_H
#define XREL_CHECKS_FORK_H

#include "primitives/Lock.h"

namespace xrel {

/// Call on the forking thread. \p Return lies in libc's fork.
void noteFork(Context &T, const void *Return);

/// Call in the child, while the parent's threads are still on record. \p T is
/// null if the forking thread has no state.
void noteForkInChild(const Context *T);

/// Whether this process came from a fork that left threads behind.
[[gnu::visibility("hidden")]] inline Relaxed<bool> HasLostThreads;

/// If so, call for the lock that the thread has just pushed, and may block on.
void checkLockAfterFork(const Context &T);

/// Reports what children have posted. \p Final says that the process is ending.
void reviewForks(bool Final);

} // namespace xrel

#endif // XREL_CHECKS_FORK_H
