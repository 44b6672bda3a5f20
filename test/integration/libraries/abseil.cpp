// Abseil as Debian ships it.
//
// REQUIRES: absl_synchronization
// DEFINE: %{abseil} = $(pkg-config --cflags --libs absl_synchronization)
// RUN: %bitcode %s %{abseil} -o %t.bc
// RUN: %cxx -w %t.bc %{abseil} -o %t
// RUN: %check %t && %check_run %t
// RUN: %plain_cxx -w %t.bc %{abseil} -o %t.plain
// RUN: %check_plain %t.plain

#include "Inputs/patterns.h"

#include <absl/base/call_once.h>
#include <absl/synchronization/barrier.h>
#include <absl/synchronization/blocking_counter.h>
#include <absl/synchronization/mutex.h>
#include <absl/synchronization/notification.h>

struct Mutex : absl::Mutex {
  void lock() { Lock(); }
  bool try_lock() { return TryLock(); }
  void unlock() { Unlock(); }
  void lock_shared() { ReaderLock(); }
  void unlock_shared() { ReaderUnlock(); }
};

struct Condition {
  void wait() {
    const absl::MutexLock Guard(&Lock);
    while (!Ready)
      Changed.Wait(&Lock);
  }
  void waitLong() {
    const absl::MutexLock Guard(&Lock);
    while (!Ready && !Changed.WaitWithTimeout(&Lock, absl::Hours(1))) {
    }
  }
  void signal() {
    const absl::MutexLock Guard(&Lock);
    Ready = true;
    Changed.Signal();
  }
  absl::Mutex Lock;
  absl::CondVar Changed;
  bool Ready = false;
};

struct Awaited {
  void wait() {
    const absl::MutexLock Guard(&Lock);
    Lock.Await(absl::Condition(&Ready));
  }
  void waitLong() {
    const absl::MutexLock Guard(&Lock);
    Lock.AwaitWithTimeout(absl::Condition(&Ready), absl::Hours(1));
  }
  void signal() {
    const absl::MutexLock Guard(&Lock);
    Ready = true;
  }
  absl::Mutex Lock;
  bool Ready = false;
};

struct LockedWhen : Awaited {
  void wait() { const absl::MutexLock Guard(&Lock, absl::Condition(&Ready)); }
};

struct Notification {
  void wait() const { Raw.WaitForNotification(); }
  void waitLong() const { Raw.WaitForNotificationWithTimeout(absl::Hours(1)); }
  void signal() { Raw.Notify(); }
  absl::Notification Raw;
};

/// The thread that needs the lock is not the last to count.
struct Counter {
  void wait() {
    Raw.DecrementCount();
    Raw.Wait();
  }
  void signal() { Raw.DecrementCount(); }
  absl::BlockingCounter Raw{2};
};

struct Once {
  static void run(void (*Initializer)()) {
    static absl::once_flag Flag;
    absl::call_once(Flag, Initializer);
  }
};

static void meet(bool IsBug) {
  absl::Barrier Both(2);
  waitAndSignal(IsBug, true, [&] { Both.Block(); }, [&] { Both.Block(); });
}

/// Two threads take turns, and a third only looks.
static void takeTurns() {
  static absl::Mutex Lock;
  static bool Turn[2] = {true, false};
  const auto Play = [](int Own) {
    for (int Round = 0; Round < 200; ++Round) {
      touch(Needed);
      const absl::MutexLock Guard(&Lock, absl::Condition(&Turn[Own]));
      std::swap(Turn[0], Turn[1]);
    }
  };
  together(
      {[&] { Play(0); }, [&] { Play(1); },
       [] { holding(Needed, [] { const absl::MutexLock Guard(&Lock); }); }});
}

/// The thread that needs the lock only looks, and another sets the condition.
static void lookOn() {
  Awaited Done;
  together({[&] {
              touch(Needed);
              const absl::MutexLock Guard(&Done.Lock);
              step(0);
            },
            [&] { step(1), Done.signal(); },
            [&] { step(2), holding(Needed, [&] { Done.wait(); }); }});
}

static void scenarios() {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  expectReadWrite<Mutex>("Mutex", true);
  expect(Silent, "released-early", [] {
    static Mutex A, B;
    inTurn({[] { nest(A, B); },
            [] {
              absl::ReleasableMutexLock Outer(&B);
              Outer.Release();
              touch(A);
            }});
  });
  expectEvent<Condition>("CondVar", false);
  expectTimed<Condition>();
  expectEvent<Awaited>("Await", true);
  expectTimed<Awaited>();
  expect(NoError, "bystander", lookOn);
  expectEvent<LockedWhen>("LockWhen", true);
  expect(Silent, "turns", takeTurns);
  expectEvent<Notification>("Notification", true);
  expectTimed<Notification>();
  expectEvent<Counter>("BlockingCounter", true);
  if (IsRecompiled)
    expectOnce<Once>("call_once", true);
  Group = "Barrier";
  expect(Error, "under-lock", [] { meet(true); }, {.Reports = 1});
  expect(Silent, "unlocked", [] { meet(false); });
}
