//===- Operations.cpp - Routing each operation to its model ---------------===//
//
// Hook::Before and Hook::After serve every abi::Op. routeBefore() and
// routeAfter() say which function is for what, and are turned into tables at
// compile time. The functions for locks and crosslocks have files of their own.
//
//===----------------------------------------------------------------------===//

#include "classes/Naming.h"
#include "hooks/CrosslockRoutes.h"
#include "hooks/LockRoutes.h"
#include "hooks/Process.h"
#include "primitives/Polls.h"
#include "thread/Lifecycle.h"

namespace xrel {
namespace {

using abi::Op;
using namespace routes;

// The ends of lives, and threads.

void reinitialize(ThreadState &, const Call &C, void *) { checkInit(C); }

void *beforeInit(XREL_PARAMETERS) {
  return looksHeld(T, Object, Where->Primitive)
             ? route<reinitialize>(XREL_ARGUMENTS)
             : nullptr;
}

void destroy(ThreadState &, const Call &C, void *) {
  if (C.Primitive != Kind::Thread) {
    checkDestroy(C.copy());
    if (isCrosslock(C.Primitive))
      checkDestroyWaited(C.copy());
    beforeBlocking(C);
  }
  forgetObjects(C.Object, 1);
}

void freeMemory(ThreadState &, const Call &C, void *Size) {
  checkFree(C, toInteger(Size));
  forgetObjects(C.Object, toInteger(Size));
}

void freshMemory(ThreadState &, const Call &C, void *Size) {
  forgetObjects(C.Object, toInteger(Size));
}

void *spawn(ThreadState &T, const Call &C, void *) { return beginSpawn(T, C); }

void spawned(ThreadState &T, const Call &C, void *Handle) {
  if (endSpawn(T, static_cast<ThreadState *>(const_cast<void *>(C.Object)),
               toInteger(Handle)))
    threadAppeared(true);
}

// All the rest.

void handleSignal(ThreadState &T, const Call &C, void *) {
  noteSignalAction(T, static_cast<int>(toInteger(C.Object)));
}

void mayBlock(ThreadState &T, const Call &Asked) {
  const Call C = Asked.on(Asked.Object, Asked.Primitive == Kind::None
                                            ? guessKind(Asked.Object)
                                            : Asked.Primitive);
  if (isCrosslock(C.Primitive))
    T.model<Event>().mayWait(C);
  else
    checkRelock(C, mayAcquire(C, isShared(C), T.Held.size()));
}

void declare(ThreadState &T, const Call &C, void *Extra) {
  switch (C.Where.Operation) {
  case Op::Task:
    T.Blocked.end(); // A deferred task runs inside the wait for its result.
    if (C.Primitive == Kind::Thread)
      return T.Task.recruit(T.Time, static_cast<Shift>(toInteger(Extra)));
    return T.Task.begin(T.Time,
                        T.Class && TheGraph.Classes[T.Class].LiveThreads > 1);
  case Op::SetName:
    return setClassName(C, static_cast<const char *>(Extra));
  case Op::SetSubclass:
    return setSubclass(C, toInteger(Extra));
  case Op::Ignore:
    return ignoreObject(C);
  case Op::IgnoreBegin:
    return T.Depth.beginIgnoring();
  case Op::IgnoreEnd:
    return T.Depth.endIgnoring();
  case Op::AssertHeld:
  case Op::AssertNotHeld:
    return checkAssertion(C, C.Where.Operation == Op::AssertHeld);
  case Op::MayWait:
    return mayBlock(T, C);
  case Op::Serve:
    T.Serves = {T.Serves.Depth + 1, C.Primitive};
    return;
  case Op::Settle:
    return settleDebts(T);
  case Op::Unshare:
    return dismissWatchdog();
  default:
    return;
  }
}

/// These need no state, and must work where there is none.
[[gnu::noinline]] void *startOrExit(void *Object, void *Extra, Op Operation) {
  if (Operation == Op::Start) {
    startByToken(Object);
    return nullptr;
  }
  const int Status = finishProcess(static_cast<int>(toInteger(Extra)));
  return toPointer(static_cast<unsigned>(Status) + uintptr_t{1});
}

void doNothing(ThreadState &) {}
void beginLockAll(ThreadState &T) { T.model<LockAll>().begin(T); }
void endLockAll(ThreadState &T) { T.model<LockAll>().end(); }
void endTask(ThreadState &T) { T.Task.end(); }
void endServing(ThreadState &T) { T.Serves.Depth -= T.Serves.Depth > 0; }

void *routeStartOrExit(void *Object, void *Extra, abi::Site *Where, Caller,
                       ThreadState &) {
  return startOrExit(Object, Extra, Where->Operation);
}

constexpr Route routeBefore(Op Operation, Kind Primitive) {
  switch (Operation) {
  case Op::Lock:
    return Primitive > Kind::RwLock ? beginLock : route<lock>;
  case Op::TryLock:
    return route<beginTry>;
  case Op::Unlock:
    return beginUnlock;
  case Op::Wait:
    return hasTokens(Primitive) ? beginTake
                                : routeToModel<BeginWait>(Primitive);
  case Op::SkipWait:
    return routeToModel<SkipWait>(Primitive);
  case Op::Signal:
    return hasTokens(Primitive) ? giveBack : routeToModel<Release>(Primitive);
  case Op::Init:
    return beforeInit;
  case Op::Libc:
    return beforeLibc;
  case Op::Suspend:
    return suspend;
  case Op::Resume:
    return resume;
  case Op::Destroy:
    return route<destroy>;
  case Op::Once:
    return route<enterOnce>;
  case Op::Spawn:
    return route<spawn>;
  case Op::LockAll:
    return routeToThread<beginLockAll>;
  case Op::Free:
    return route<freeMemory>;
  case Op::Start:
  case Op::Exit:
    return routeStartOrExit;
  default:
    return route<declare>;
  }
}

constexpr Route routeAfter(Op Operation, Kind Primitive) {
  switch (Operation) {
  case Op::Lock:
    return endLock;
  case Op::TryLock:
    return endTry;
  case Op::Wait:
    return hasTokens(Primitive) ? endTake : routeToModel<EndWait>(Primitive);
  case Op::TryWait:
    return routeToModel<Poll>(Primitive);
  case Op::Init:
    return routeToModel<Init>(Primitive);
  case Op::Once:
    return route<leaveOnce>;
  case Op::Spawn:
    return route<spawned>;
  case Op::Handle:
    return route<handleSignal>;
  case Op::Fresh:
    return route<freshMemory>;
  case Op::Task:
    return routeToThread<endTask>;
  case Op::LockAll:
    return routeToThread<endLockAll>;
  case Op::Serve:
    return routeToThread<endServing>;
  default:
    return routeToThread<doNothing>;
  }
}

constexpr Routes tabulate(Route (*Pick)(Op, Kind)) {
  Routes All{};
  for (size_t I = 0; I < Routes::Ops * Routes::Kinds; ++I)
    All.Table[I] = Pick(static_cast<Op>(I / Routes::Kinds),
                        static_cast<Kind>(I % Routes::Kinds));
  return All;
}

/// Whether the operation counts even inside an annotated primitive.
bool countsAnywhere(Op Operation) {
  switch (Operation) {
  case Op::Init:
  case Op::Spawn:
  case Op::Free:
  case Op::Fresh:
  case Op::Handle:
  case Op::Suspend:
  case Op::Resume:
  case Op::SetName:
  case Op::SetSubclass:
  case Op::Ignore:
  case Op::IgnoreBegin:
  case Op::IgnoreEnd:
    return true;
  default:
    return false;
  }
}

void beforeInside(ThreadState &T, const Call &C, void *Extra) {
  const Op Operation = C.Where.Operation;
  if (Operation == Op::Lock) {
    T.model<Annotated>().locksInside(T, C.Object, T.Depth.isAcquiring());
  } else if (Operation == Op::Unlock) {
    Annotated::unlocksInside(T, C.Object);
  } else if (Operation == Op::Wait && !C.has(abi::Annotated)) {
    Annotated::waitsInside(T, Extra);
    beforeWait(C);
  }
}

} // namespace

constexpr Routes BeforeRoutes = tabulate(routeBefore);
constexpr Routes AfterRoutes = tabulate(routeAfter);

void *beforeUnusually(void *Object, void *Extra, abi::Site *Where,
                      Caller From) {
  if (Where->Operation == Op::Start || Where->Operation == Op::Exit)
    return startOrExit(Object, Extra, Where->Operation);
  ThreadState *T = enterableThread();
  if (!T)
    return nullptr;
  const Unobserved Hidden;
  const bool Counts = !T->Depth.isOpaque() || countsAnywhere(Where->Operation);
  if (Where->Flags & abi::Opaque)
    T->Depth.enterOpaque();
  return (Counts ? BeforeRoutes[*Where] : route<beforeInside>)(Object, Extra,
                                                               Where, From, *T);
}

void *afterUnusually(void *Object, void *Extra, abi::Site *Where, Caller From) {
  ThreadState *T = enterableThread();
  if (!T)
    return nullptr;
  const Unobserved Hidden;
  if (Where->Flags & abi::Opaque)
    T->Depth.leaveOpaque();
  if (!T->Depth.isOpaque() || countsAnywhere(Where->Operation))
    return AfterRoutes[*Where](Object, Extra, Where, From, *T);
  if (Where->Operation == Op::TryLock && Extra)
    T->model<Annotated>().locksInside(*T, Object, T->Depth.isAcquiring());
  // An initializer that ran unchecked may matter to others all the same.
  return Where->Operation == Op::Once ? T : nullptr;
}

void *onMutexInit(void *Object, void *, abi::Site *Where, Caller From) {
  ThreadState *T = usualThread();
  return T ? route<Init<Event>::run>(Object, nullptr, Where, From, *T)
           : afterUnusually(Object, nullptr, Where, From);
}

} // namespace xrel
