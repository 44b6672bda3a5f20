//===- PoolStarvation.h - A task that waits for its own pool ----*- C++ -*-===//
//
// A pool is known by what its threads do: they were made in one place, and wait
// for work on one event. A worker starves it if, in one task, it
//
//   1. makes an event, such as a future,
//   2. signals the pool's event, which is to queue work,
//   3. does not look at the queue again, as one that helps run it would,
//   4. and waits without a time limit until a fellow worker signals its event.
//
// No run shows that a pool cannot grow, or that all of its workers can be in
// such tasks at once, so this is a warning. A hunt settles it.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_POOLSTARVATION_H
#define XREL_CHECKS_POOLSTARVATION_H

#include "crossrelease/Context.h"

namespace xrel {

/// The times of the thread's last signal, and of its last poll that failed.
[[gnu::visibility("hidden")]] inline __thread uint64_t SignalledAt, PolledAt;

/// Call before each signal, since any could be the one that queues work.
inline void noteSignalTime(const Context &T) { SignalledAt = T.Time.time(); }

/// Whether the thread's last signal was on an event that it waits on itself.
inline bool mayHaveQueuedWork(const Context &T) {
  const ClassId Signalled = T.Recent.lastSignalled();
  return T.Class && Signalled && T.Recent.hasAwaited(Signalled);
}

/// If so, call when a wait on \p On is over, before the thread learns from it.
void checkTaskWait(const Call &C, const Resolved &On);

/// A poll or a timed wait has failed. The thread is of the kind that helps.
inline void noteFailedPoll(const Context &T) { PolledAt = T.Time.time(); }

} // namespace xrel

#endif // XREL_CHECKS_POOLSTARVATION_H
