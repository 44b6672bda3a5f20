//===- CrosslockRoutes.h - Operations on crosslocks -------------*- C++ -*-===//
//
// Each calls the model of its kind, and the checks that concern it. Semaphores
// try a fast path first.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HOOKS_CROSSLOCKROUTES_H
#define XREL_HOOKS_CROSSLOCKROUTES_H

#include "checks/LostWakeup.h"
#include "checks/PoolStarvation.h"
#include "checks/WaitMisuse.h"
#include "hang/Watchdog.h"
#include "hooks/Route.h"

#include <algorithm>

namespace xrel::routes {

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

inline void *beginTake(XREL_PARAMETERS) {
  {
    const BusyScope Inside(T.Depth); // Signal handlers post to semaphores.
    const uint64_t Path = pathOf(T, Where, From);
    const KnownChain *On = recall(T, crosslockKey(T, Object, Path));
    if (XREL_LIKELY(On && freeTokens(Object, *Where) &&
                    T.model<Semaphore>().takeKnown(T, On->What, Path))) {
      T.Names.Hinted.use();
      if (!(Where->Flags & abi::Timed))
        T.Blocked.begin(Object, On->What.How.use());
      return nullptr;
    }
  }
  return route<BeginWait<Semaphore>::run>(XREL_ARGUMENTS);
}

inline void *endTake(XREL_PARAMETERS) {
  if (!Extra || T.Waits.innermost())
    return route<EndWait<Semaphore>::run>(XREL_ARGUMENTS);
  T.Blocked.end();
  return nullptr;
}

inline void *giveBack(XREL_PARAMETERS) {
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

} // namespace xrel::routes

#endif // XREL_HOOKS_CROSSLOCKROUTES_H
