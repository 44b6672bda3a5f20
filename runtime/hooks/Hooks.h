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

#include "thread/ThreadState.h"

namespace xrel {

using HookBody = void *(*)(void *Object, void *Extra, abi::Site *Where,
                           Caller From);

// Operations.cpp
void *onBefore(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onAfter(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onMutexInit(void *Object, void *Extra, abi::Site *Where, Caller From);

// Locks.cpp
void *onLockFailed(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onUnknownLock(void *Object, abi::Site *Where, Caller From, Kind Primitive,
                    bool Shared);
void *onOtherUnlock(void *Object, abi::Site *Where, Caller From,
                    Kind Primitive);

// Names.cpp
void *onHint(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onOrigin(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onGlobals(void *Object, void *Extra, abi::Site *Where, Caller From);
void *onHomes(void *Object, void *Extra, abi::Site *Where, Caller From);

// Threads.cpp
void *onRoutine(void *Object, void *Extra, abi::Site *Where, Caller From);

/// The calling thread's state, if its hooks may take their usual way.
inline ThreadState *usualThread() {
  ThreadState *T = CurrentThread;
  return __builtin_expect(T && T->Depth.isUsual(), true) ? T : nullptr;
}

template <Kind Primitive, bool Shared>
[[gnu::always_inline]] inline void *onLock(void *Object, void *,
                                           abi::Site *Where, Caller From) {
  ThreadState *T = usualThread();
  if (!T ||
      !acquireKnown(*T, Object, callPath(Where, From, T->Names.Hinted.last())))
    return onUnknownLock(Object, Where, From, Primitive, Shared);
  T->Names.Hinted.use();
  return nullptr;
}

template <Kind Primitive>
[[gnu::always_inline]] inline void *onUnlock(void *Object, void *,
                                             abi::Site *Where, Caller From) {
  ThreadState *T = usualThread();
  if (__builtin_expect(!T || T->Held.top().Address != Object, false))
    return onOtherUnlock(Object, Where, From, Primitive);
  T->Held.pop();
  T->Names.Hinted.use();
  return nullptr;
}

} // namespace xrel

#endif // XREL_HOOKS_HOOKS_H
