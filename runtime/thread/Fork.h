//===- Fork.h - What the child of a fork holds ------------------*- C++ -*-===//
//
// The child gets a copy of each lock in private memory, and holds the copy if
// the forking thread held the original, though glibc still names the old thread
// id as its owner. A lock in shared memory is not copied: the parent keeps it.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_FORK_H
#define XREL_THREAD_FORK_H

#include "thread/ThreadState.h"

namespace xrel {

/// In the child, brings the forking thread's id and held locks up to date.
void surviveFork(ThreadState &T);

/// Whether \p T had the id \p Tid in any ancestor of this process.
bool isFormerTid(const ThreadState &T, pid_t Tid);

/// Whether a lock here may be held by a thread that was lost in a fork.
bool hasForked();

} // namespace xrel

#endif // XREL_THREAD_FORK_H
