//===- Watchdog.h - Noticing real hangs -------------------------*- C++ -*-===//
//
// A deadlock that really happens never reaches a commit, so a background thread
// looks at the others four times a second. It exists only while the program has
// several threads, or when a lone one is certain to block.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_WATCHDOG_H
#define XREL_HANG_WATCHDOG_H

#include "thread/Call.h"

namespace xrel {

/// Tells the watchdog that the thread may now block without a time limit.
void announceWait(const Call &C, const Wait &W);
void announceLock(const Call &C);

/// These start the watchdog if a lone thread is certain to block: on a mutex
/// whose holder a fork left behind, or inside an annotated wait.
void watchIfOrphaned(const Call &C);
void watchInnerWait(const Call &C);

/// Only fills in the record, for a caller that knows the watchdog to be
/// running.
inline void announceBlocked(ThreadState &T, const void *Object, UseId Use,
                            const void *Retakes) {
  T.Blocked.Count = T.Blocked.Count + 1;
  T.Blocked.Use = Use;
  T.Blocked.Retakes = Retakes;
  T.Blocked.Address = Object;
}

inline void announceProgress(ThreadState &T) {
  T.Blocked.Address = nullptr;
  T.Blocked.Count = T.Blocked.Count + 1;
}

/// Starts the watchdog unless it is running or the options forbid it.
void startWatchdog();

/// The program has another thread. \p MayAllocate says that the caller is not
/// inside the program's malloc.
void threadAppeared(bool MayAllocate);

/// The calling thread has left the registry.
void threadEnded(bool HoldsLocks);

/// The calling thread has joined another.
void threadJoined();

void resetWatchdogAfterFork();

} // namespace xrel

#endif // XREL_HANG_WATCHDOG_H
