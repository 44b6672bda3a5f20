//===- Hooks.h - The functions that instrumented code calls -----*- C++ -*-===//
//
// abi.h says when each is called. The forms here take the caller explicitly, so
// that the interceptors can go through them too.
//
// Those of mutexes and rwlocks are inline: a chain that the cache knows costs a
// lookup and a push, and writes only to the thread's own held stack.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HOOKS_HOOKS_H
#define XREL_HOOKS_HOOKS_H

#include "checks/Acquisition.h"
#include "thread/ThreadState.h"

namespace xrel {

using HookBody = void *(*)(void *Object, void *Extra, abi::Site *Where,
                           Caller From);

/// What Hook::Before or Hook::After does for one operation on one kind, on a
/// thread that may enter the runtime.
using Route = void *(*)(void *Object, void *Extra, abi::Site *Where,
                        Caller From, ThreadState &T);

struct Routes {
  static constexpr size_t Ops = static_cast<size_t>(abi::Op::Count),
                          Kinds = static_cast<size_t>(Kind::Count);
  Route Table[Ops * Kinds];

  Route operator[](const abi::Site &Where) const {
    return Table[static_cast<size_t>(Where.Operation) * Kinds +
                 static_cast<size_t>(Where.Primitive)];
  }
};

// Operations.cpp
[[gnu::visibility("hidden")]] extern const Routes BeforeRoutes, AfterRoutes;
void *beforeUnusually(void *Object, void *Extra, abi::Site *Where, Caller From);
void *afterUnusually(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onMutexInit(void *Object, void *Extra, abi::Site *Where, Caller From);

// Locks.cpp
void *onLockFailed(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onUnknownLock(void *Object, Kind Primitive, abi::Site *Where, Caller From,
                    bool Shared);
void *onNewMutex(void *Object, KnownChain &Known, abi::Site *Where, Caller From,
                 ThreadState &T);
void *onLockAgain(void *Object, KnownChain &Known, ThreadState &T);
void *onOtherUnlock(void *Object, Kind Primitive, abi::Site *Where,
                    Caller From);

// Names.cpp
void *onHint(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onOrigin(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onGlobals(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onHomes(void *Object, void *Extra, abi::Site *Where, Caller From);

// Data.cpp
void *onWrite(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onTest(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onLeave(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onKeys(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onDescriptor(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onClaim(void *Object, void *Extra, abi::Site *Where, Caller From);

// Threads.cpp
void *onRoutine(void *Object, void *Extra, abi::Site *Where, Caller From);

// stubs/Redirect.cpp
void *onRedirect(void *Object, void *Extra, abi::Site *Where, Caller From);

/// The calling thread's state, if its hooks may take their usual way.
inline ThreadState *usualThread() {
  ThreadState *T = CurrentThread;
  return XREL_LIKELY(T && T->Depth.isUsual()) ? T : nullptr;
}

[[gnu::always_inline]] inline void *onBefore(void *Object, void *Extra,
                                             abi::Site *Where, Caller From) {
  ThreadState *T = usualThread();
  if (!T)
    return beforeUnusually(Object, Extra, Where, From);
  T->Depth.enterFromUsual(Where->Flags & abi::Opaque);
  return BeforeRoutes[*Where](Object, Extra, Where, From, *T);
}

[[gnu::always_inline]] inline void *onAfter(void *Object, void *Extra,
                                            abi::Site *Where, Caller From) {
  ThreadState *T = CurrentThread;
  if (XREL_UNLIKELY(!T || !T->Depth.leaveToUsual(Where->Flags & abi::Opaque)))
    return afterUnusually(Object, Extra, Where, From);
  return AfterRoutes[*Where](Object, Extra, Where, From, *T);
}

[[gnu::always_inline]] inline void *onAcquire(void *Object, void *Extra,
                                              abi::Site *Where, Caller From) {
  ThreadState *T = usualThread();
  if (!T)
    return beforeUnusually(Object, Extra, Where, From);
  T->Blocked.count();
  // First, or a signal handler would find a lock pushed that is still free.
  void *Word = T->Depth.beginAcquiring();
  if (!acquireKnown(*T, Object,
                    callPath(Where, From, T->Names.Hinted.last()))) {
    T->Depth.leaveOpaque();
    return beforeUnusually(Object, Extra, Where, From);
  }
  T->Names.Hinted.use();
  return Word;
}

[[gnu::always_inline]] inline void *onRelease(void *Object, void *Extra,
                                              abi::Site *Where, Caller From) {
  ThreadState *T = usualThread();
  if (!T || !T->Held.popIfTop(Object))
    return beforeUnusually(Object, Extra, Where, From);
  T->Names.Hinted.use();
  return T->Depth.beginReleasing();
}

/// Tries the lock's own copy of the cache. If it has no spare bytes, what is
/// read there matches no chain.
template <Kind Primitive, bool Shared>
[[gnu::noinline]] void *onUncachedLock(void *Object, ThreadState &T,
                                       abi::Site *Where, Caller From) {
  if (!Object ||
      !acquireKnown(T, Object, callPath(Where, From, T.Names.Hinted.last()),
                    Primitive == Kind::Mutex
                        ? glibc::Mutex(Object).spareBytes()
                        : glibc::RwLock(Object).spareBytes()))
    return onUnknownLock(Object, Primitive, Where, From, Shared);
  T.Names.Hinted.use();
  return nullptr;
}

template <Kind Primitive, bool Shared>
[[gnu::always_inline]] inline void *onLock(void *Object, void *,
                                           abi::Site *Where, Caller From) {
  // The label is read from the line that the lock call is about to write.
  __builtin_prefetch(Object, 1);
  ThreadState *T = usualThread();
  if (!T)
    return onUnknownLock(Object, Primitive, Where, From, Shared);
  const HeldLock &Below = T->Held.top();
  KnownChain *Known = findChain(*T, Below, Object,
                                callPath(Where, From, T->Names.Hinted.last()));
  if (XREL_UNLIKELY(!Known))
    return onUncachedLock<Primitive, Shared>(Object, *T, Where, From);
  if (XREL_UNLIKELY(!Known->isSameLife()))
    return Primitive == Kind::Mutex
               ? onNewMutex(Object, *Known, Where, From, *T)
               : onUnknownLock(Object, Primitive, Where, From, Shared);
  if (!isCurrent(*T, *Known))
    return XREL_UNLIKELY(needsChecks(*Known))
               ? onUnknownLock(Object, Primitive, Where, From, Shared)
               : onLockAgain(Object, *Known, *T);
  if (!pushKnown(*T, Below, Object, *Known))
    return onLockAgain(Object, *Known, *T);
  T->Names.Hinted.use();
  return nullptr;
}

template <Kind Primitive>
[[gnu::always_inline]] inline void *onUnlock(void *Object, void *,
                                             abi::Site *Where, Caller From) {
  ThreadState *T = usualThread();
  if (!T || !T->Held.popIfTop(Object))
    return onOtherUnlock(Object, Primitive, Where, From);
  T->Names.Hinted.use();
  return nullptr;
}

} // namespace xrel

#endif // XREL_HOOKS_HOOKS_H
