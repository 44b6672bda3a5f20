//===- RepeatedWaits.h - A short way for waits that block in a lull -*- C++
//-*-===//
//
// A thread in a lull blocks when its queue runs full or empty. With no other
// lock held, that says no more than passing the wait does. The general code
// would keep the mutex long enough to put the other thread to sleep too.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_REPEATEDWAITS_H
#define XREL_THREAD_REPEATEDWAITS_H

#include "thread/HeldLocks.h"
#include "thread/Registry.h"
#include "thread/RepeatedEvents.h"

namespace xrel {

inline bool isInLullOn(const ThreadState &T, const void *Object,
                       uint64_t Chain) {
  return T.SkipLull.Where && T.SkipLull.Object == Object &&
         T.SkipLull.Chain == Chain;
}

/// Reuses the record of the thread's last wait, so that the general code can
/// end this one if need be.
inline bool repeatWait(ThreadState &T, uint64_t Key, const void *Object) {
  Wait &W = T.Waits[0];
  HeldLock &Lock = *T.Top;
  // With another thread alive, the watchdog is running.
  if (T.WaitKey != Key || T.WaitDepth || T.HasHandovers ||
      !isInLullOn(T, Object, Lock.Chain) ||
      W.On.Record->LabelWord != W.On.Identity.bits() || W.On.State->Skipped ||
      liveThreads() < 2 || !W.On.State->addWaiter())
    return false;
  W.Dropped = Lock;
  T.Top = T.Held;
  T.WaitDepth = 1;
  T.Blocked.begin(Object, W.Use, Lock.Address);
  return true;
}

inline bool repeatWake(ThreadState &T, const void *Object) {
  const Wait &W = T.Waits[0];
  // Only repeatWait() leaves a lull standing during a wait.
  if (T.WaitDepth != 1 || T.holdsAnything() ||
      !isInLullOn(T, Object, W.Dropped.Chain))
    return false;
  push(T, W.Dropped);
  if (!repeatSkip(T, T.SkipKey, T.SkipLull.Where, Object)) {
    T.Top = T.Held;
    return false;
  }
  T.WaitDepth = 0;
  T.Blocked.end();
  W.On.State->removeWaiter();
  return true;
}

} // namespace xrel

#endif // XREL_THREAD_REPEATEDWAITS_H
