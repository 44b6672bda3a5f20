//===- Locks.cpp - The hooks of mutexes, off the fast path ----------------===//

#include "checks/Misuse.h"
#include "hang/Watchdog.h"
#include "hooks/Hooks.h"
#include "hooks/Threads.h"

#include <cerrno>

namespace xrel {
namespace {

[[gnu::noinline]] void *lock(ThreadState &T, void *Object, abi::Site *Where,
                             Caller From, Kind Primitive, bool Shared) {
  const Scope Inside(T.Depth);
  const Call C =
      makeCall(T, Object, Primitive, *Where, From, T.Names.Hinted.last());
  checkRelock(C, acquire(C, Shared));
  beforeBlocking(C);
  return nullptr;
}

[[gnu::noinline]] void *lockUnusually(void *Object, abi::Site *Where,
                                      Caller From, Kind Primitive,
                                      bool Shared) {
  ThreadState *T = enterableThread();
  if (!T)
    return nullptr;
  const Unobserved Hidden;
  if (!T->Depth.isOpaque())
    return lock(*T, Object, Where, From, Primitive, Shared);
  T->model<Annotated>().locksInside(*T, Object);
  return nullptr;
}

[[gnu::noinline]] void *unlockUnusually(void *Object, abi::Site *Where,
                                        Caller From, Kind Primitive) {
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

void *onUnknownLock(void *Object, abi::Site *Where, Caller From, Kind Primitive,
                    bool Shared) {
  ThreadState *T = usualThread();
  if (!T || !Object)
    return lockUnusually(Object, Where, From, Primitive, Shared);
  // If the lock has no spare bytes, what is read there matches no chain.
  const Tag Of = Primitive == Kind::Mutex ? glibc::Mutex(Object).spareBytes()
                                          : glibc::RwLock(Object).spareBytes();
  if (!acquireKnown(*T, Object, callPath(Where, From, T->Names.Hinted.last()),
                    Of))
    return lock(*T, Object, Where, From, Primitive, Shared);
  T->Names.Hinted.use();
  return nullptr;
}

void *onOtherUnlock(void *Object, abi::Site *Where, Caller From,
                    Kind Primitive) {
  if (ThreadState *T = usualThread()) {
    const Scope Inside(T->Depth);
    if (release(*T, Object)) {
      T->Names.Hinted.use();
      return nullptr;
    }
  }
  return unlockUnusually(Object, Where, From, Primitive);
}

void *onLockFailed(void *Object, void *Extra, abi::Site *, Caller) {
  const Entry Inside;
  ThreadState *T = Inside.thread();
  // A robust mutex whose owner died is taken all the same.
  if (T && !T->Depth.isOpaque() && !T->Depth.isIgnored() &&
      static_cast<int>(toInteger(Extra)) != EOWNERDEAD)
    abandon(*T, Object);
  return nullptr;
}

} // namespace xrel
