//===- Operations.cpp - Routing each operation to its model ---------------===//

#include "hooks/Operations.h"

#include "hang/Watchdog.h"
#include "object/Glibc.h"
#include "object/Serials.h"
#include "support/Options.h"
#include "support/Probe.h"
#include "thread/Checker.h"
#include "thread/Crosslocks.h"
#include "thread/HeldLocks.h"
#include "thread/Lifecycle.h"
#include "thread/Locks.h"
#include "thread/Misuse.h"
#include "thread/Naming.h"
#include "thread/Polls.h"
#include "thread/Signals.h"
#include "thread/Tasks.h"
#include "thread/Waits.h"

#include <algorithm>

namespace xrel {
namespace {

using abi::Op;

bool isShared(const Call &C) { return C.Site.has(abi::Shared); }

bool timedCounts(const Call &C) {
  return C.Site.has(abi::Timed) && options().TimedWaits;
}

void tryLockSucceeded(const Call &C) {
  ThreadState &T = C.T;
  if (T.IgnoreDepth) {
    T.Incomplete = true;
    return;
  }
  // std::lock blocks on whichever lock it could not get, holding none of the
  // rest.
  if (T.LockAllDepth)
    mayAcquire(C, isShared(C), std::min<size_t>(T.LockAllBase, T.held().Size));
  acquire(C, isShared(C), false);
}

/// Lets a wait on the lock inside an annotated one find the annotated one.
void noteAlias(ThreadState &T, const void *Outer) {
  const void *Inner = T.InnerLock;
  T.InnerLock = nullptr;
  if (!Inner || Inner == Outer || T.Aliases[0].Inner == Inner)
    return;
  std::copy_backward(T.Aliases, std::end(T.Aliases) - 1, std::end(T.Aliases));
  T.Aliases[0] = {Inner, Outer};
}

void ignore(const Call &C) {
  const Tag Of = tagOf(C);
  if (!Of)
    return;
  if (const Label Old = Of.label(); !isNative(Old))
    Of.LabelWord->replace(Old.bits(), 0);
  Of.LabelWord->setBits(Label::Ignored);
}

/// What an object of no visible type has been used as.
Kind guessKind(const void *Object) {
  if (const ObjectRecord *Record = findObject(Object)) {
    if (const Event *State = Record->event())
      return State->Primitive;
    if (Record->ChainWord)
      return Kind::Lock;
  }
  // A lock that was taken before carries a use of its own class.
  const auto Carries = [&](Tag Of, Kind Primitive) {
    if (!isMapped(Of.LabelWord) || !isMapped(Of.ChainWord))
      return false;
    const UseId Id = *Of.ChainWord & UseMask;
    return Id && Id <= TheGraph.Uses.size() && Of.label().has(Label::Used) &&
           TheGraph.Uses[Id].Primitive == Primitive &&
           TheGraph.Uses[Id].Class == Of.label().lockClass();
  };
  if (Carries(glibc::Mutex(Object).spareBytes(), Kind::Mutex))
    return Kind::Mutex;
  return Carries(glibc::RwLock(Object).spareBytes(), Kind::RwLock)
             ? Kind::RwLock
             : Kind::Completion;
}

void mayBlock(const Call &C) {
  const Kind Primitive =
      C.Primitive == Kind::None ? guessKind(C.Object) : C.Primitive;
  if (isCrosslock(Primitive))
    mayWait(C.on(C.Object, Primitive));
  else if (!C.T.IgnoreDepth)
    mayAcquire(C.on(C.Object, Primitive), isShared(C), C.T.held().Size);
}

} // namespace

void lock(const Call &C, bool Shared) {
  if (C.T.IgnoreDepth) {
    C.T.Incomplete = true;
    return;
  }
  if (acquire(C, Shared) && C.Primitive > Kind::RwLock)
    C.T.Blocked.begin(C.Object, C.T.Top.get()->use());
  beforeBlocking(C);
}

void lockedInside(ThreadState &T, const void *Lock) {
  T.InnerLock = Lock;
  retakenInsideWait(T, Lock);
}

bool beforeAnywhere(const Call &C, Op Operation, void *Extra, void *&Result) {
  ThreadState &T = C.T;
  switch (Operation) {
  case Op::Spawn:
    Result = beginSpawn(C, C.Object);
    return true;
  case Op::Free:
    checkFree(C, toInteger(Extra));
    forgetObjects(C.Object, toInteger(Extra));
    return true;
  case Op::SetName:
    setClassName(C, tagOf(C), static_cast<const char *>(Extra));
    return true;
  case Op::SetSubclass:
    setSubclass(C, tagOf(C), toInteger(Extra));
    return true;
  case Op::Ignore:
    ignore(C);
    return true;
  case Op::IgnoreBegin:
    ++T.IgnoreDepth;
    return true;
  case Op::IgnoreEnd:
    T.IgnoreDepth -= T.IgnoreDepth > 0;
    return true;
  default:
    return false;
  }
}

void beforeInside(const Call &C, Op Operation, void *Extra) {
  ThreadState &T = C.T;
  if (Operation == Op::Lock) {
    lockedInside(T, C.Object);
  } else if (Operation == Op::Unlock) {
    droppedInsideWait(T, C.Object);
  } else if (Operation == Op::Wait && !C.Site.has(abi::Annotated)) {
    if (Extra) {
      droppedInsideWait(T, Extra);
      retakenInsideWait(T, Extra);
    }
    sleepsInsideWait(T);
    beforeBlocking(C);
  }
}

void before(const Call &C, Op Operation, void *Extra) {
  ThreadState &T = C.T;
  switch (Operation) {
  case Op::Lock:
    return lock(C, isShared(C));
  case Op::TryLock:
    if (timedCounts(C) && !T.IgnoreDepth && !findHeld(T, C.Object))
      mayAcquire(C, isShared(C), T.held().Size);
    return;
  case Op::Unlock:
    return release(C);
  case Op::Wait:
    beginWait(C, Extra);
    return beforeBlocking(C);
  case Op::SkipWait:
    return skipWait(C, Extra);
  case Op::Signal:
    return signal(C, crosslockOf(C),
                  std::clamp<uintptr_t>(toInteger(Extra), 1, INT32_MAX));
  case Op::Destroy:
    if (C.Primitive == Kind::Thread)
      return detachThread(C);
    checkDestroy(C);
    beforeBlocking(C);
    return forgetObjects(C.Object, 1);
  case Op::Once:
    if (!T.IgnoreDepth)
      beginOnce(C);
    return beforeBlocking(C);
  case Op::Task:
    T.Blocked.end(); // A deferred task runs inside the wait for its result.
    return beginTask(T);
  case Op::LockAll:
    if (!T.LockAllDepth++)
      T.LockAllBase = T.held().Size;
    return;
  case Op::AssertHeld:
  case Op::AssertNotHeld:
    return checkAssertion(C, Operation == Op::AssertHeld);
  case Op::MayWait:
    return mayBlock(C);
  case Op::Serve:
    ++T.ServeDepth;
    T.Serves = C.Primitive;
    return;
  case Op::Settle:
    return settleDebts(T);
  default:
    return;
  }
}

void *after(const Call &C, Op Operation, bool Succeeded) {
  ThreadState &T = C.T;
  switch (Operation) {
  case Op::Lock:
    T.Blocked.end();
    T.Blocked.Explained = false;
    if (!Succeeded && !T.IgnoreDepth)
      abandon(T, C.Object);
    noteAlias(T, C.Object);
    break;
  case Op::TryLock:
    if (Succeeded)
      tryLockSucceeded(C);
    noteAlias(T, C.Object);
    break;
  case Op::Wait:
    endWait(C, Succeeded);
    afterBlocking();
    break;
  case Op::TryWait:
    if (Succeeded)
      pollSucceeded(C);
    if (C.Primitive == Kind::Thread)
      afterBlocking();
    break;
  case Op::Once:
    return endOnce(C, Succeeded) ? &T : nullptr;
  case Op::Task:
    endTask(T);
    break;
  case Op::LockAll:
    T.LockAllDepth -= T.LockAllDepth > 0;
    break;
  case Op::Serve:
    T.ServeDepth -= T.ServeDepth > 0;
    break;
  default:
    break;
  }
  return nullptr;
}

} // namespace xrel
