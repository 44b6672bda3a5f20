//===- Watchdog.h - The thread that looks for real hangs --------*- C++ -*-===//
//
// A deadlock that really happens never reaches a commit, so a background thread
// looks at the others four times a second. It exists only while the program has
// several threads, or while a lone one may be blocked for good: a process whose
// own threads have ended is single-threaded again.
//
// Threads publish their waits in crossrelease/Blockage.h. The calls here only
// tell the watchdog when to come and go.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_WATCHDOG_H
#define XREL_HANG_WATCHDOG_H

#include "crossrelease/Context.h"
#include "hang/LoneThread.h"

namespace xrel {

/// Starts the watchdog if the call needs one, and there is none.
void watchIfNeeded(const Call &C);

/// The thread has announced a wait.
inline void beforeWait(const Call &C) {
  if (!freeTokens(C.Object, C.Where))
    watchIfNeeded(C.copy());
}
/// The thread has pushed a lock, or is about to destroy a crosslock. Alone, it
/// can block there only on itself or on a thread that a fork left behind.
inline void beforeBlocking(const Call &C) {
  if (C.T.Blocked.Explained || C.T.Self.hasSurvivedFork())
    watchIfNeeded(C.copy());
}
/// The thread's wait has ended.
void afterBlocking();

/// The program has another thread. \p MayAllocate says that the caller is not
/// inside the program's malloc.
void threadAppeared(bool MayAllocate);

/// The calling thread has left the registry. \p LeavesLocks says that others
/// may block on a lock that it held.
void threadEnded(bool LeavesLocks);

/// Waits for the watchdog to be gone, unless it is still needed.
void dismissWatchdog();

/// Call while the other threads are still in the registry.
void resetWatchdogAfterFork();

} // namespace xrel

#endif // XREL_HANG_WATCHDOG_H
