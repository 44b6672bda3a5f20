// Every event, waited for under a lock that its signaller may need.
//
// RUN: %cxx -O0 %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "../Inputs/scenario.h"
#include "Inputs/events.h"

static std::mutex Held, Other;

/// The signaller does Prepare and then Signal; the waiter starts after Prepare.
static void meet(bool WaiterFirst, Work Prepare, Work Signal, Work Wait) {
  int Waiter = 0;
  together({[&] {
              Prepare();
              step(0);
              if (WaiterFirst)
                awaitBlocked(&Waiter);
              Signal();
              step(1);
            },
            [&] {
              awaitStep(WaiterFirst ? 1 : 2);
              publishTid(&Waiter);
              Wait();
            }});
}

template <class E, bool WaiterFirst> static void neededBefore() {
  E Event;
  meet(
      WaiterFirst, [] { touch(Held); }, [&] { Event.signal(); },
      [&] { holding(Held, [&] { Event.wait(); }); });
}

template <class E, bool WaiterFirst> static void droppedToWait() {
  E Event;
  meet(
      WaiterFirst, [] { touch(Held); }, [&] { Event.signal(); },
      [&] {
        touch(Held);
        Event.wait();
      });
}

template <class E, bool WaiterFirst> static void neededAfter() {
  E Event;
  meet(
      WaiterFirst, [] {},
      [&] {
        Event.signal();
        touch(Held);
      },
      [&] { holding(Held, [&] { Event.wait(); }); });
}

/// The signaller needs Other, which a third thread nests with Held.
template <class E, bool Closes> static void throughThirdThread() {
  E Event;
  together({[] {
              Closes ? nest(Other, Held) : nest(Held, Other);
              step(0);
            },
            [&] {
              awaitStep(1);
              touch(Other);
              step(1);
              Event.signal();
            },
            [&] {
              awaitStep(2);
              holding(Held, [&] { Event.wait(); });
            }});
}

/// The signaller is done with the lock before the waiter exists.
template <class E> static void neededBeforeSpawn() {
  E Event;
  touch(Held);
  std::thread Waiter([&] { holding(Held, [&] { Event.wait(); }); });
  Event.signal();
  Waiter.join();
}

template <class E> static void timed() {
  E Event;
  meet(
      true, [] { touch(Held); }, [&] { Event.signal(); },
      [&] { holding(Held, [&] { Event.timedWait(); }); });
}

/// A waiter that also signals, under the lock, makes both edges of a cycle: two
/// such threads would hang. \p ByOneThread is the verdict on that.
template <class E>
static void meeting(const char *Name, Verdict ByOneThread = Silent) {
  Group = Name;
  expect(Error, "blocks", neededBefore<E, true>);
  expect(Silent, "blocks-unlocked", droppedToWait<E, true>);
  expect(ByOneThread, "blocks-but-needed-after", neededAfter<E, true>);
  expect(Error, "third-thread", throughThirdThread<E, true>);
  expect(ByOneThread, "needed-before-spawn", neededBeforeSpawn<E>);
}

template <class E> static void event(const char *Name) {
  meeting<E>(Name);
  expect(Error, "passes", neededBefore<E, false>);
  expect(Silent, "passes-unlocked", droppedToWait<E, false>);
  expect(Silent, "passes-but-needed-after", neededAfter<E, false>);
  expect(Silent, "third-thread-in-order", throughThirdThread<E, false>);
  expect(Error, "signalled-under-lock", [] {
    E Event;
    meet(
        false, [] {}, [&] { holding(Held, [&] { Event.signal(); }); },
        [&] { holding(Held, [&] { Event.wait(); }); });
  });
  if constexpr (requires(E Event) { Event.tryWait(); })
    expect(Silent, "try", [] {
      E Event;
      meet(
          false, [] { touch(Held); }, [&] { Event.signal(); },
          [&] { holding(Held, [&] { require(Event.tryWait()); }); });
    });
  if constexpr (requires(E Event) { Event.timedWait(); }) {
    expect(Silent, "timed", timed<E>);
    expect(Error, "timed-counted", timed<E>, {.Options = "timed_waits=1"});
  }
}

/// A wait drops its own mutex only, and retakes it under the others.
template <class E> static void condition(const char *Name) {
  event<E>(Name);
  expect(Error, "retakes-under-inner-lock", [] {
    E Event;
    auto Wait = [&] {
      std::unique_lock Outer(Event.Mutex);
      std::lock_guard Inner(Held);
      Event.Changed.wait(Outer, [&] { return Event.Ready; });
    };
    int Waiter = 0;
    together({[&] {
                publishTid(&Waiter);
                Wait();
                step(0);
              },
              [&] {
                awaitBlocked(&Waiter);
                Event.signal();
              },
              [&] {
                awaitStep(1);
                nest(Event.Mutex, Held);
              }});
  });
}

static void scenarios() {
  using std::condition_variable, std::condition_variable_any;
  event<PosixCondition>("pthread_cond");
  event<C11Condition>("cnd");
  event<ConditionLoop<condition_variable, std::mutex>>("cv-loop");
  condition<ConditionPredicate<condition_variable, std::mutex>>("cv-predicate");
  event<ConditionLoop<condition_variable_any, std::shared_mutex>>(
      "cv_any-loop");
  condition<ConditionPredicate<condition_variable_any, std::recursive_mutex>>(
      "cv_any-predicate");
  event<StoppableCondition>("cv_any-stop_token");
  event<PosixSemaphore>("sem");
  event<StdSemaphore<std::counting_semaphore<8>>>("counting_semaphore");
  event<StdSemaphore<std::binary_semaphore>>("binary_semaphore");
  event<Latch>("latch");
  event<ArrivingLatch>("latch-arrive_and_wait");
  event<Barrier>("barrier-arrive");
  event<DroppedBarrier>("barrier-arrive_and_drop");
  meeting<MeetingBarrier>("barrier-arrive_and_wait", NoError);
  meeting<PosixBarrier>("pthread_barrier", NoError);
  event<FutureValue>("future");
  event<FutureException>("future-exception");
  event<BrokenPromise>("future-broken");
  event<SharedFuture>("shared_future");
  event<PackagedTask>("packaged_task");
  event<Atomic<int>>("atomic-int");
  event<Atomic<bool>>("atomic-bool");
  event<AtomicFlag>("atomic_flag");
}
