//===- Operations.cpp - Routing each operation to its model ---------------===//
//
// Hook::Before and Hook::After serve every abi::Op. Each operation is a small
// function here, which calls a model in primitives/ and any check in checks/.
// route() compiles each into a function of its own, so that a cheap operation
// does not pay for the registers of a costly one. routeBefore() and
// routeAfter() say which is for what, and are turned into tables at compile
// time.
//
//===----------------------------------------------------------------------===//

#include "checks/Acquisition.h"
#include "checks/LibcLocks.h"
#include "checks/LostWakeup.h"
#include "checks/PoolStarvation.h"
#include "checks/WaitMisuse.h"
#include "classes/Naming.h"
#include "hang/Watchdog.h"
#include "hooks/Hooks.h"
#include "hooks/Process.h"
#include "hooks/Threads.h"
#include "primitives/Once.h"
#include "primitives/Polls.h"
#include "thread/Lifecycle.h"

#include <algorithm>

namespace xrel {
namespace {

using abi::Op;

/// A hook's arguments, on a thread that may enter the runtime.
#define XREL_PARAMETERS                                                        \
  void *Object, void *Extra, abi::Site *Where, Caller From, ThreadState &T
#define XREL_ARGUMENTS Object, Extra, Where, From, T

/// Operations in the library are told apart by the user's call that led there.
uint32_t hintFor(const ThreadState &T, const abi::Site &Where) {
  return Where.Flags & abi::InLibrary ? T.Names.Hinted.origin()
                                      : T.Names.Hinted.last();
}

/// The path of a call that the cache may answer for; see makeCall().
uint64_t pathOf(const ThreadState &T, const abi::Site *Where, Caller From) {
  return callPath(Where, From, hintFor(T, *Where)) + T.Depth.isIgnored();
}

/// Runs \p Body, which takes the thread, the call and the hook's second
/// argument.
template <auto Body>
[[gnu::noinline, gnu::flatten]] void *route(XREL_PARAMETERS) {
  const Scope Inside(T.Depth);
  const Call C =
      makeCall(T, Object, Where->Primitive, *Where, From, hintFor(T, *Where));
  if constexpr (std::is_void_v<decltype(Body(T, C, Extra))>) {
    Body(T, C, Extra);
    return nullptr;
  } else {
    return Body(T, C, Extra);
  }
}

// Crosslocks.

template <typename Model> struct Init {
  static void run(ThreadState &T, const Call &C, void *Count) {
    T.model<Model>().init(C, toInteger(Count));
  }
};

template <typename Model> struct Release {
  static void run(ThreadState &T, const Call &C, void *Count) {
    noteSignalTime(T);
    T.model<Model>().signal(
        C, std::clamp<uintptr_t>(toInteger(Count), 1, INT32_MAX));
    if constexpr (std::is_same_v<Model, Condition>)
      if (XREL_UNLIKELY(OpenSuspects))
        noteNotification(C.copy());
  }
};

template <typename Model> struct BeginWait {
  static void run(ThreadState &T, const Call &C, void *Lock) {
    T.model<Model>().beginWait(C, Lock);
    if constexpr (std::is_same_v<Model, Condition>) {
      SleptAt = T.Waits.innermost()->use();
      checkConditionWait(C, Lock);
    }
    beforeWait(C);
  }
};

template <typename Model> struct EndWait {
  static void run(ThreadState &T, const Call &C, void *Succeeded) {
    if (!Succeeded)
      noteFailedPoll(T);
    else if (mayHaveQueuedWork(T))
      if (const Wait *W = T.Waits.innermost(); W && W->Address == C.Object)
        checkTaskWait(C.copy(), W->On);
    T.model<Model>().endWait(C, Succeeded);
    afterBlocking();
  }
};

template <typename Model> struct SkipWait {
  static void run(ThreadState &T, const Call &C, void *Lock) {
    if (mayHaveQueuedWork(T))
      checkTaskWait(C.copy(), resolve(C).What);
    if constexpr (std::is_same_v<Model, Condition>)
      if (dataOf(T).HasPredicate)
        checkWakeUp(C.copy(), Lock);
    T.model<Model>().skipWait(C, Lock);
  }
};

template <typename Model> struct Poll {
  static void run(ThreadState &T, const Call &C, void *Succeeded) {
    if (!Succeeded)
      return noteFailedPoll(T);
    T.model<Model>().poll(C);
    if (C.Primitive == Kind::Thread)
      afterBlocking();
  }
};

void *beginTake(XREL_PARAMETERS) {
  {
    const BusyScope Inside(T.Depth); // Signal handlers post to semaphores.
    const uint64_t Path = pathOf(T, Where, From);
    const KnownChain *On = recall(T, crosslockKey(T, Object, Path));
    if (XREL_LIKELY(On && freeTokens(Object, Where->Primitive) &&
                    T.model<Semaphore>().takeKnown(T, On->What, Path))) {
      T.Names.Hinted.use();
      if (!(Where->Flags & abi::Timed))
        T.Blocked.begin(Object, On->What.How.use());
      return nullptr;
    }
  }
  return route<BeginWait<Semaphore>::run>(XREL_ARGUMENTS);
}

void *endTake(XREL_PARAMETERS) {
  if (!Extra || T.Waits.innermost())
    return route<EndWait<Semaphore>::run>(XREL_ARGUMENTS);
  T.Blocked.end();
  return nullptr;
}

void *giveBack(XREL_PARAMETERS) {
  {
    const BusyScope Inside(T.Depth);
    const KnownChain *On =
        recall(T, crosslockKey(T, Object, pathOf(T, Where, From)));
    if (XREL_LIKELY(On && toInteger(Extra) <= 1 &&
                    T.model<Semaphore>().giveBackKnown(T, On->What))) {
      T.Names.Hinted.use();
      return nullptr;
    }
  }
  return route<Release<Semaphore>::run>(XREL_ARGUMENTS);
}

template <template <typename> class Step>
constexpr Route routeToModel(Kind Primitive) {
  if (hasTokens(Primitive))
    return route<Step<Semaphore>::run>;
  switch (Primitive) {
  case Kind::Condition:
    return route<Step<Condition>::run>;
  case Kind::Latch:
    return route<Step<Latch>::run>;
  case Kind::Barrier:
    return route<Step<Barrier>::run>;
  case Kind::Future:
    return route<Step<Future>::run>;
  case Kind::Thread:
    return route<Step<Thread>::run>;
  default:
    return route<Step<Event>::run>;
  }
}

// Typical locks.

bool isShared(const Call &C) { return C.has(abi::Shared); }

void lock(ThreadState &T, const Call &C, void *) {
  const Acquired Taken = acquire(C, isShared(C));
  checkAcquisition(C, Taken);
  if (Taken.At && C.Primitive > Kind::RwLock)
    T.Blocked.begin(C.Object, Taken.At);
  beforeBlocking(C);
}

void *beginLock(XREL_PARAMETERS) {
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

void *endLock(void *Object, void *Succeeded, abi::Site *Where, Caller,
              ThreadState &T) {
  T.Blocked.end();
  T.Blocked.Explained = false;
  if (!Succeeded && !T.Depth.isIgnored())
    abandon(T, Object);
  if (Succeeded && Where->Flags & abi::Opaque)
    T.model<Annotated>().endLock(T, Object);
  return nullptr;
}

void beginTry(ThreadState &T, const Call &C, void *) {
  T.model<Annotated>().beginLock();
  if (C.has(abi::Timed) && options().TimedWaits && !T.Held.find(C.Object))
    mayAcquire(C, isShared(C), T.Held.size());
}

void tried(ThreadState &T, const Call &C, void *Succeeded) {
  if (Succeeded) {
    checkRelock(C, T.model<LockAll>().checkTry(C, isShared(C)));
    if (!acquireKnown(T, C.Object, C.Path))
      acquire(C, isShared(C), false);
  }
  if (C.has(abi::Opaque))
    T.model<Annotated>().endLock(T, C.Object);
}

void *endTry(XREL_PARAMETERS) {
  const uint64_t Path = pathOf(T, Where, From);
  if (!Extra || Where->Flags & abi::Opaque ||
      !T.model<LockAll>().isKnown(T, Object, Path) ||
      !acquireKnown(T, Object, Path))
    return route<tried>(XREL_ARGUMENTS);
  T.Names.Hinted.use();
  return nullptr;
}

void unlock(ThreadState &T, const Call &C, void *) {
  if (!release(T, C.Object))
    checkUnlock(C);
}

void *beginUnlock(XREL_PARAMETERS) {
  if (!T.Held.popIfTop(Object))
    return route<unlock>(XREL_ARGUMENTS);
  T.Names.Hinted.use();
  return nullptr;
}

abi::LibcStep libcStep(void *Extra) {
  return static_cast<abi::LibcStep>(toInteger(Extra));
}

void callLibc(ThreadState &, const Call &C, void *Step) {
  useLibcLock(C, libcStep(Step));
}

void *beforeLibc(XREL_PARAMETERS) {
  return concernsLibcLock(Object, libcStep(Extra))
             ? route<callLibc>(XREL_ARGUMENTS)
             : nullptr;
}

void enterOnce(ThreadState &, const Call &C, void *) {
  checkRelock(C, beginOnce(C));
  beforeBlocking(C);
}

void *leaveOnce(ThreadState &T, const Call &C, void *Done) {
  return endOnce(C, Done) ? &T : nullptr;
}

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

// Coroutines.

void *park(ThreadState &, const Call &C, void *) { return parkLocks(C); }

void *suspend(XREL_PARAMETERS) {
  return CoroutineWord(Object).ownsLocks(T) ? route<park>(XREL_ARGUMENTS)
                                            : nullptr;
}

void unpark(ThreadState &T, const Call &C, void *WasSuspended) {
  resumeLocks(T, CoroutineWord(C.Object).ticket(), WasSuspended);
}

void *resume(XREL_PARAMETERS) {
  const CoroutineWord Word(Object);
  void *Next =
      Word.isRunning() ? Object : CoroutineWord::running(T.Held.size());
  if (Word.ticket())
    route<unpark>(XREL_ARGUMENTS);
  return Next;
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
      return T.Task.recruit(T.Time);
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

/// Runs \p Body, which needs only the thread and calls nothing.
template <void (*Body)(ThreadState &)>
void *routeToThread(void *, void *, abi::Site *, Caller, ThreadState &T) {
  Body(T);
  return nullptr;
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
