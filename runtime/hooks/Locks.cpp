//===- Locks.cpp - The hooks of mutexes, off the fast path ----------------===//

#include "checks/Acquisition.h"
#include "hang/Watchdog.h"
#include "hooks/Hooks.h"
#include "hooks/Threads.h"

#include <cerrno>

namespace xrel {
namespace {

void lock(ThreadState &T, void *Object, Kind Primitive, abi::Site *Where,
          Caller From, bool Shared) {
  const Scope Inside(T.Depth);
  const Call C =
      makeCall(T, Object, Primitive, *Where, From, T.Names.Hinted.last());
  if (Primitive == Kind::RwLock)
    checkRwLockAlive(C);
  checkAcquisition(C, acquire(C, Shared));
  beforeBlocking(C);
}

[[gnu::noinline]] void *unlockUnusually(void *Object, Kind Primitive,
                                        abi::Site *Where, Caller From) {
  const Entry Inside;
  ThreadState *T = Inside.thread();
  if (!T)
    return nullptr;
  if (T->Depth.isOpaque()) {
    Annotated::unlocksInside(*T, Object);
    return nullptr;
  }
  const Call C =
      makeCall(*T, Object, Primitive, *Where, From, T->Names.Hinted.last());
  if (!release(*T, Object))
    checkUnlock(C);
  return nullptr;
}

} // namespace

void *onUnknownLock(void *Object, Kind Primitive, abi::Site *Where, Caller From,
                    bool Shared) {
  ThreadState *T = usualThread();
  if (!T && !(T = enterableThread()))
    return nullptr;
  const Unobserved Hidden;
  if (T->Depth.isOpaque())
    T->model<Annotated>().locksInside(*T, Object, T->Depth.isAcquiring());
  else
    lock(*T, Object, Primitive, Where, From, Shared);
  return nullptr;
}

void *onNewMutex(void *Object, KnownChain &Known, abi::Site *Where, Caller From,
                 ThreadState &T) {
  if (const Scope Inside(T.Depth); acquireSuccessor(
          T, Object, Known, callPath(Where, From, T.Names.Hinted.last()))) {
    T.Names.Hinted.use();
    return nullptr;
  }
  return onUnknownLock(Object, Kind::Mutex, Where, From, false);
}

[[gnu::flatten]] void *onLockAgain(void *Object, KnownChain &Known,
                                   ThreadState &T) {
  const Scope Inside(T.Depth);
  T.Names.Hinted.use();
  acquireAgain(T, Object, Known);
  return nullptr;
}

void *onOtherUnlock(void *Object, Kind Primitive, abi::Site *Where,
                    Caller From) {
  ThreadState *T = usualThread();
  const HeldLock *Entry = T ? T->Held.search(Object) : nullptr;
  if (!Entry)
    return unlockUnusually(Object, Primitive, Where, From);
  const Scope Inside(T->Depth);
  T->Held.remove(*Entry);
  T->Names.Hinted.use();
  return nullptr;
}

void *onLockFailed(void *Object, void *Extra, abi::Site *, Caller) {
  const Entry Inside;
  ThreadState *T = Inside.thread();
  // A robust mutex whose owner died is taken all the same.
  if (T && !T->Depth.isOpaque() && !T->Depth.isIgnored() &&
      static_cast<int>(toInteger(Extra)) != EOWNERDEAD) {
    checkFailedLock(*T, Object);
    abandon(*T, Object);
  }
  return nullptr;
}

} // namespace xrel
