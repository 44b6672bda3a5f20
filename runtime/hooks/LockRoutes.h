//===- LockRoutes.h - Operations on typical locks ---------------*- C++ -*-===//
//
// Those that come through Hook::Before and Hook::After: tries, annotated locks,
// once flags and libc's own locks. Mutexes and rwlocks have hooks of their own,
// in Hooks.h.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HOOKS_LOCKROUTES_H
#define XREL_HOOKS_LOCKROUTES_H

#include "checks/Acquisition.h"
#include "checks/LibcLocks.h"
#include "hang/Watchdog.h"
#include "hooks/Route.h"
#include "primitives/Once.h"

namespace xrel::routes {

inline bool isShared(const Call &C) { return C.has(abi::Shared); }

inline void lock(ThreadState &T, const Call &C, void *) {
  const Acquired Taken = acquire(C, isShared(C));
  checkAcquisition(C, Taken);
  if (Taken.At && C.Primitive > Kind::RwLock)
    T.Blocked.begin(C.Object, Taken.At);
  beforeBlocking(C);
}

inline void *beginLock(XREL_PARAMETERS) {
  T.model<Annotated>().beginLock();
  const HeldLock &Below = T.Held.top();
  KnownChain *Known = findChain(T, Below, Object, pathOf(T, Where, From));
  if (!Known || !Known->isSameLife() ||
      (!isCurrent(T, *Known) && needsChecks(*Known)))
    return route<lock>(XREL_ARGUMENTS);
  if (!isCurrent(T, *Known) || !pushKnown(T, Below, Object, *Known))
    onLockAgain(Object, *Known, T);
  T.Names.Hinted.use();
  T.Blocked.begin(Object, T.Held.top().use());
  return nullptr;
}

inline void *endLock(void *Object, void *Succeeded, abi::Site *Where, Caller,
                     ThreadState &T) {
  T.Blocked.end();
  T.Blocked.Explained = false;
  if (!Succeeded && !T.Depth.isIgnored())
    abandon(T, Object);
  if (Succeeded && Where->Flags & abi::Opaque)
    T.model<Annotated>().endLock(T, Object);
  return nullptr;
}

inline void beginTry(ThreadState &T, const Call &C, void *) {
  T.model<Annotated>().beginLock();
  if (C.has(abi::Timed) && options().TimedWaits && !T.Held.find(C.Object))
    mayAcquire(C, isShared(C), T.Held.size());
}

inline void tried(ThreadState &T, const Call &C, void *Succeeded) {
  if (Succeeded) {
    checkRelock(C, T.model<LockAll>().checkTry(C, isShared(C)));
    if (!acquireKnown(T, C.Object, C.Path))
      acquire(C, isShared(C), false);
  }
  if (C.has(abi::Opaque))
    T.model<Annotated>().endLock(T, C.Object);
}

inline void *endTry(XREL_PARAMETERS) {
  const uint64_t Path = pathOf(T, Where, From);
  if (!Extra || Where->Flags & abi::Opaque ||
      !T.model<LockAll>().isKnown(T, Object, Path) ||
      !acquireKnown(T, Object, Path))
    return route<tried>(XREL_ARGUMENTS);
  T.Names.Hinted.use();
  return nullptr;
}

inline void unlock(ThreadState &T, const Call &C, void *) {
  if (!release(T, C.Object))
    checkUnlock(C);
}

inline void *beginUnlock(XREL_PARAMETERS) {
  if (!T.Held.popIfTop(Object))
    return route<unlock>(XREL_ARGUMENTS);
  T.Names.Hinted.use();
  return nullptr;
}

inline abi::LibcStep libcStep(void *Extra) {
  return static_cast<abi::LibcStep>(toInteger(Extra));
}

inline void callLibc(ThreadState &, const Call &C, void *Step) {
  useLibcLock(C, libcStep(Step));
}

inline void *beforeLibc(XREL_PARAMETERS) {
  return concernsLibcLock(Object, libcStep(Extra))
             ? route<callLibc>(XREL_ARGUMENTS)
             : nullptr;
}

inline void enterOnce(ThreadState &, const Call &C, void *) {
  checkRelock(C, beginOnce(C));
  beforeBlocking(C);
}

inline void *leaveOnce(ThreadState &T, const Call &C, void *Done) {
  return endOnce(C, Done) ? &T : nullptr;
}

// A coroutine takes its locks along when it is suspended.

inline void *park(ThreadState &, const Call &C, void *) { return parkLocks(C); }

inline void *suspend(XREL_PARAMETERS) {
  return CoroutineWord(Object).ownsLocks(T) ? route<park>(XREL_ARGUMENTS)
                                            : nullptr;
}

inline void unpark(ThreadState &T, const Call &C, void *WasSuspended) {
  resumeLocks(T, CoroutineWord(C.Object).ticket(), WasSuspended);
}

inline void *resume(XREL_PARAMETERS) {
  const CoroutineWord Word(Object);
  void *Next =
      Word.isRunning() ? Object : CoroutineWord::running(T.Held.size());
  if (Word.ticket())
    route<unpark>(XREL_ARGUMENTS);
  return Next;
}

} // namespace xrel::routes

#endif // XREL_HOOKS_LOCKROUTES_H
