//===- WaitMisuse.cpp - Waits that break POSIX's rules --------------------===//

#include "checks/WaitMisuse.h"

#include "checks/Evidence.h"
#include "checks/Misuse.h"
#include "classes/Naming.h"
#include "classes/Uses.h"
#include "support/Probe.h"
#include "support/Site.h"
#include "support/Strings.h"

namespace xrel {
namespace {

bool hasSleepers(const void *Condition) {
  return countSleepers(Condition, sizeof(pthread_cond_t), 1);
}

std::string_view nameOf(const Call &C) {
  return C.Where.Call ? C.Where.Call : "";
}

/// Whether the call is on a pthread_cond_t, as other libraries' are not.
bool isPosixCondition(const Call &C) {
  return startsWith(nameOf(C), "pthread_cond_") ||
         startsWith(nameOf(C), "cnd_") ||
         startsWith(nameOf(C), "std::condition_variable::");
}

bool isPosixWait(const Call &C, const Wait &W) {
  return isPosixCondition(C) &&
         (!W.Drops || TheGraph.Uses[W.Dropped.use()].Primitive == Kind::Mutex);
}

void checkUnheld(const Call &C, const Wait &W, const void *Mutex) {
  // The site's place is the condition variable's, and must not name the mutex.
  static abi::Site Unnamed = makeSite("", abi::Op::Wait, Kind::Mutex);
  const Call OnMutex = {
      {C.Names, Mutex, Kind::Mutex, Unnamed, C.From, C.Path}, C.T, false};
  if (glibc::Mutex(Mutex).checksUnlock() || !isNotHeld(OnMutex))
    return;
  if (const Label Identity = labelInUse(OnMutex, tagOf(OnMutex));
      Identity.checked())
    reportCheck(
        Check::WaitUnheld, Severity::Error,
        {{labelOf(C.T), useFor(OnMutex, Identity.lockClass()), W.use()}});
}

/// Whether a wait that nobody has notified is yet to time out. glibc counts a
/// waiter before it gives up its mutex, and no longer when it comes back for
/// it.
bool isUnexpired(const void *Condition, const Context &By, const Wait &Its) {
  const void *Mutex = Its.Dropped.Address;
  return (isMapped(Mutex) && By.Self.is(glibc::Mutex(Mutex).owner())) ||
         glibc::hasConditionWaiters(Condition);
}

void checkOtherWaiters(const Call &C, const Wait &W, const void *Mutex) {
  Crosslock &State = *W.On.State;
  State.Monitor = Mutex;
  // Of two waits that begin at once, one sees the other.
  std::atomic_thread_fence(std::memory_order_seq_cst);
  if (!State.hasSeveralWaiters())
    return;
  forEachWaiter(C.Object, C.T, [&](const Context &Other, const Wait &Its) {
    if (Its.Drops && Its.Dropped.object() != W.Dropped.object() &&
        Its.On.Object == W.On.Object &&
        (State.signalSum() ? hasSleepers(C.Object)
                           : isUnexpired(C.Object, Other, Its)))
      reportCheck(Check::TwoMutexes, Severity::Error,
                  {{labelOf(C.T), W.Dropped.use(), W.use()},
                   {labelOf(Other), Its.Dropped.use(), Its.use()}});
  });
}

bool isAwaited(const void *Condition) {
  const Crosslock *State = findCrosslock(Condition);
  return State && State->hasWaiters();
}

bool isBlockedOn(const Call &C) {
  switch (C.Primitive) {
  case Kind::Condition:
    return isAwaited(C.Object) && isPosixCondition(C) &&
           glibc::hasConditionWaiters(C.Object) && hasSleepers(C.Object);
  case Kind::PosixSemaphore:
    return glibc::isSemaphoreAwaited(C.Object);
  case Kind::Barrier:
    return nameOf(C) == "pthread_barrier_destroy" &&
           glibc::isBarrierAwaited(C.Object);
  default:
    return false;
  }
}

} // namespace

void checkWaitsMutex(const Call &C, const Wait &W, const void *Mutex) {
  if (!Mutex || C.Ignored || !W.use() || !W.On.Identity.checked() ||
      !isPosixWait(C, W))
    W.On.State->Monitor = Mutex;
  else if (W.Drops)
    checkOtherWaiters(C, W, Mutex);
  else
    checkUnheld(C, W, Mutex);
}

void checkDestroyWaited(const Call &C) {
  if (!C.Object || C.Ignored || !isBlockedOn(C))
    return;
  forEachWaiter(C.Object, C.T, [&](const Context &Other, const Wait &Its) {
    if (const UseId At = Its.On.Identity.checked()
                             ? useFor(C, Its.On.Identity.lockClass())
                             : 0)
      reportCheck(Check::DestroyWaited,
                  C.Primitive == Kind::PosixSemaphore ? Severity::Warning
                                                      : Severity::Error,
                  {{labelOf(C.T), 0, At}, {labelOf(Other), 0, Its.use()}});
  });
}

} // namespace xrel
