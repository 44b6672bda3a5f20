//===- Operations.cpp - Routing each operation to its model ---------------===//
//
// Hook::Before and Hook::After serve every abi::Op. Each operation is a small
// function here, which calls a model in primitives/ and any check in checks/.
// route() compiles each into a function of its own, so that a cheap operation
// does not pay for the registers of a costly one.
//
//===----------------------------------------------------------------------===//

#include "checks/Misuse.h"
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
    T.model<Model>().signal(
        C, std::clamp<uintptr_t>(toInteger(Count), 1, INT32_MAX));
  }
};

template <typename Model> struct BeginWait {
  static void run(ThreadState &T, const Call &C, void *Lock) {
    T.model<Model>().beginWait(C, Lock);
    beforeBlocking(C);
  }
};

template <typename Model> struct EndWait {
  static void run(ThreadState &T, const Call &C, void *Succeeded) {
    T.model<Model>().endWait(C, Succeeded);
    afterBlocking();
  }
};

template <typename Model> struct SkipWait {
  static void run(ThreadState &T, const Call &C, void *Lock) {
    T.model<Model>().skipWait(C, Lock);
  }
};

template <typename Model> struct Poll {
  static void run(ThreadState &T, const Call &C, void *) {
    T.model<Model>().poll(C);
    if (C.Primitive == Kind::Thread)
      afterBlocking();
  }
};

template <template <typename> class Step>
[[gnu::always_inline]] inline void *routeToModel(XREL_PARAMETERS) {
  if (Where->Primitive == Kind::Condition)
    return route<Step<Condition>::run>(XREL_ARGUMENTS);
  if (hasTokens(Where->Primitive))
    return route<Step<Semaphore>::run>(XREL_ARGUMENTS);
  switch (Where->Primitive) {
  case Kind::Latch:
    return route<Step<Latch>::run>(XREL_ARGUMENTS);
  case Kind::Barrier:
    return route<Step<Barrier>::run>(XREL_ARGUMENTS);
  case Kind::Future:
    return route<Step<Future>::run>(XREL_ARGUMENTS);
  case Kind::Thread:
    return route<Step<Thread>::run>(XREL_ARGUMENTS);
  default:
    return route<Step<Event>::run>(XREL_ARGUMENTS);
  }
}

// Typical locks.

bool isShared(const Call &C) { return C.has(abi::Shared); }

void lock(ThreadState &T, const Call &C, void *) {
  const Acquired Taken = acquire(C, isShared(C));
  checkRelock(C, Taken);
  if (Taken.At && C.Primitive > Kind::RwLock)
    T.Blocked.begin(C.Object, Taken.At);
  beforeBlocking(C);
}

[[gnu::noinline]] void *beginLock(XREL_PARAMETERS) {
  T.model<Annotated>().beginLock();
  if (Where->Primitive <= Kind::RwLock || T.Depth.isIgnored() ||
      !acquireKnown(T, Object, callPath(Where, From, hintFor(T, *Where))))
    return route<lock>(XREL_ARGUMENTS);
  T.Names.Hinted.use();
  T.Blocked.begin(Object, T.Held.top().use());
  return nullptr;
}

void *endLock(void *Object, bool Succeeded, const abi::Site &Where,
              ThreadState &T) {
  T.Blocked.end();
  T.Blocked.Explained = false;
  if (!Succeeded && !T.Depth.isIgnored())
    abandon(T, Object);
  if (Where.Flags & abi::Opaque)
    T.model<Annotated>().endLock(T, Object);
  return nullptr;
}

void beginTry(ThreadState &T, const Call &C, void *) {
  T.model<Annotated>().beginLock();
  if (C.has(abi::Timed) && options().TimedWaits && !T.Held.find(C.Object))
    mayAcquire(C, isShared(C), T.Held.size());
}

void endTry(ThreadState &T, const Call &C, void *Succeeded) {
  if (Succeeded) {
    checkRelock(C, T.model<LockAll>().checkTry(C, isShared(C)));
    if (C.Ignored || !acquireKnown(T, C.Object, C.Path))
      acquire(C, isShared(C), false);
  }
  if (C.has(abi::Opaque))
    T.model<Annotated>().endLock(T, C.Object);
}

void unlock(ThreadState &T, const Call &C, void *) {
  if (!release(T, C.Object))
    checkUnlock(C);
}

void enterOnce(ThreadState &, const Call &C, void *) {
  checkRelock(C, beginOnce(C));
  beforeBlocking(C);
}

void *leaveOnce(ThreadState &T, const Call &C, void *Done) {
  return endOnce(C, Done) ? &T : nullptr;
}

// The ends of lives, and threads.

void destroy(ThreadState &, const Call &C, void *) {
  if (C.Primitive != Kind::Thread) {
    checkDestroy(C);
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

[[gnu::always_inline]] inline void *before(XREL_PARAMETERS) {
  if (Where->Flags & abi::Opaque)
    T.Depth.enterOpaque();
  switch (Where->Operation) {
  case Op::Lock:
    return beginLock(XREL_ARGUMENTS);
  case Op::TryLock:
    return route<beginTry>(XREL_ARGUMENTS);
  case Op::Unlock:
    if (T.Held.top().Address != Object)
      return route<unlock>(XREL_ARGUMENTS);
    T.Held.pop();
    T.Names.Hinted.use();
    return nullptr;
  case Op::Wait:
    return routeToModel<BeginWait>(XREL_ARGUMENTS);
  case Op::SkipWait:
    return routeToModel<SkipWait>(XREL_ARGUMENTS);
  case Op::Signal:
    return routeToModel<Release>(XREL_ARGUMENTS);
  case Op::Destroy:
    return route<destroy>(XREL_ARGUMENTS);
  case Op::Once:
    return route<enterOnce>(XREL_ARGUMENTS);
  case Op::Spawn:
    return route<spawn>(XREL_ARGUMENTS);
  case Op::LockAll:
    T.model<LockAll>().begin(T);
    return nullptr;
  case Op::Free:
    return route<freeMemory>(XREL_ARGUMENTS);
  case Op::Start:
  case Op::Exit:
    return startOrExit(Object, Extra, Where->Operation);
  default:
    return route<declare>(XREL_ARGUMENTS);
  }
}

[[gnu::always_inline]] inline void *after(XREL_PARAMETERS) {
  switch (Where->Operation) {
  case Op::Lock:
    return endLock(Object, Extra, *Where, T);
  case Op::TryLock:
    return route<endTry>(XREL_ARGUMENTS);
  case Op::Wait:
    return routeToModel<EndWait>(XREL_ARGUMENTS);
  case Op::TryWait:
    return Extra ? routeToModel<Poll>(XREL_ARGUMENTS) : nullptr;
  case Op::Init:
    return routeToModel<Init>(XREL_ARGUMENTS);
  case Op::Once:
    return route<leaveOnce>(XREL_ARGUMENTS);
  case Op::Spawn:
    return route<spawned>(XREL_ARGUMENTS);
  case Op::Fresh:
    return route<freshMemory>(XREL_ARGUMENTS);
  case Op::Task:
    T.Task.end();
    return nullptr;
  case Op::LockAll:
    T.model<LockAll>().end();
    return nullptr;
  case Op::Serve:
    T.Serves.Depth -= T.Serves.Depth > 0;
    return nullptr;
  default:
    return nullptr;
  }
}

/// Whether the operation counts even inside an annotated primitive.
bool countsAnywhere(Op Operation) {
  switch (Operation) {
  case Op::Init:
  case Op::Spawn:
  case Op::Free:
  case Op::Fresh:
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
    T.model<Annotated>().locksInside(T, C.Object);
  } else if (Operation == Op::Unlock) {
    Annotated::unlocksInside(T, C.Object);
  } else if (Operation == Op::Wait && !C.has(abi::Annotated)) {
    Annotated::waitsInside(T, Extra);
    beforeBlocking(C);
  }
}

[[gnu::noinline]] void *beforeUnusually(void *Object, void *Extra,
                                        abi::Site *Where, Caller From) {
  if (Where->Operation == Op::Start || Where->Operation == Op::Exit)
    return startOrExit(Object, Extra, Where->Operation);
  ThreadState *T = enterableThread();
  if (!T)
    return nullptr;
  const Unobserved Hidden;
  if (!T->Depth.isOpaque() || countsAnywhere(Where->Operation))
    return before(Object, Extra, Where, From, *T);
  if (Where->Flags & abi::Opaque)
    T->Depth.enterOpaque();
  return route<beforeInside>(Object, Extra, Where, From, *T);
}

[[gnu::noinline]] void *afterUnusually(void *Object, void *Extra,
                                       abi::Site *Where, Caller From) {
  ThreadState *T = enterableThread();
  if (!T)
    return nullptr;
  const Unobserved Hidden;
  if (Where->Flags & abi::Opaque)
    T->Depth.leaveOpaque();
  if (!T->Depth.isOpaque() || countsAnywhere(Where->Operation))
    return after(Object, Extra, Where, From, *T);
  if (Where->Operation == Op::TryLock && Extra)
    T->model<Annotated>().locksInside(*T, Object);
  // An initializer that ran unchecked may matter to others all the same.
  return Where->Operation == Op::Once ? T : nullptr;
}

} // namespace

void *onBefore(void *Object, void *Extra, abi::Site *Where, Caller From) {
  ThreadState *T = usualThread();
  return T ? before(Object, Extra, Where, From, *T)
           : beforeUnusually(Object, Extra, Where, From);
}

void *onAfter(void *Object, void *Extra, abi::Site *Where, Caller From) {
  ThreadState *T = CurrentThread;
  if (__builtin_expect(!T || !T->Depth.leaveToUsual(Where->Flags & abi::Opaque),
                       false))
    return afterUnusually(Object, Extra, Where, From);
  return after(Object, Extra, Where, From, *T);
}

void *onMutexInit(void *Object, void *, abi::Site *Where, Caller From) {
  ThreadState *T = usualThread();
  return T ? route<Init<Event>::run>(Object, nullptr, Where, From, *T)
           : afterUnusually(Object, nullptr, Where, From);
}

} // namespace xrel
