// A waiter needs a notification that its mutex puts after the change, and that
// goes to the right waiter.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <atomic>
#include <condition_variable>
#include <csignal>
#include <mutex>
#include <sys/mman.h>
#include <thread>

static std::mutex Lock;
static std::condition_variable Changed;
static std::atomic<bool> Stop;
static int Waiters, Tid;
static bool Ready, Flushed;

static const auto AwaitStop = [] {
  std::unique_lock Guard(Lock);
  publishTid(&Tid);
  while (!Stop)
    Changed.wait(Guard);
};

/// Runs \p Change once the waiter is asleep, which is luck.
static void whileAsleep(Work Waiter, Work Change) {
  together({Waiter, [&] { awaitBlocked(&Tid), Change(); }});
}

static void withoutMutex() {
  Group = "mutex";
  expect(Error, "never-taken",
         [] {
           whileAsleep(AwaitStop, [] {
             Stop = true;
             Changed.notify_all();
           });
         },
         {.Reports = 1, .Mentions = {"a wake-up on Changed can be lost"}});
  expect(Error, "taken-before-the-change", [] {
    whileAsleep(AwaitStop, [] {
      touch(Lock);
      Stop = true;
      Changed.notify_all();
    });
  });
  expect(Error, "another-one", [] {
    static std::mutex Other;
    whileAsleep(AwaitStop, [] {
      const std::lock_guard Guard(Other);
      Stop = true;
      Changed.notify_all();
    });
  });
  expect(Warning, "waiter-never-slept", [] {
    inTurn({[] { Stop = true, Changed.notify_all(); }, AwaitStop});
  });
  expect(NoError, "notified-until-answered", [] {
    static std::atomic<bool> HasStopped;
    whileAsleep([] { AwaitStop(), HasStopped = true, step(0); },
                [] {
                  Stop = true;
                  while (!HasStopped)
                    Changed.notify_all(), awaitStep(1);
                });
  });
  expect(Silent, "notified-after-the-unlock", [] {
    whileAsleep(AwaitStop, [] {
      holding(Lock, [] { Stop = true; });
      Changed.notify_all();
    });
  });
  expect(Silent, "passed-after-the-change", [] {
    whileAsleep(AwaitStop, [] {
      Stop = true;
      touch(Lock);
      Changed.notify_all();
    });
  });
  expect(Silent, "passed-after-the-waiter-left", [] {
    together({[] { awaitStep(1), AwaitStop(), step(1); },
              [] {
                Stop = true;
                step(0), awaitStep(2);
                const std::lock_guard Guard(Lock);
                Changed.notify_all();
              }});
  });
  expect(Silent, "notified-again-under-it", [] {
    whileAsleep(AwaitStop, [] {
      Stop = true;
      Changed.notify_all();
      holding(Lock, [] { Changed.notify_all(); });
    });
  });
  expect(Silent, "changed-before-the-start",
         [] { Stop = true, Changed.notify_all(), together({AwaitStop}); });
  expect(Silent, "timed", [] {
    inTurn({[] { Stop = true, Changed.notify_all(); },
            [] {
              std::unique_lock Guard(Lock);
              while (!Stop)
                Changed.wait_for(Guard, std::chrono::seconds(1));
            }});
  });
}

static const auto AwaitReady = [] {
  std::unique_lock Guard(Lock);
  while (!Ready) {
    ++Waiters;
    Changed.wait(Guard);
    --Waiters;
  }
};

static void setReady() {
  const std::lock_guard Guard(Lock);
  Ready = true;
}

static void withoutNotification() {
  Group = "notify";
  expect(Warning, "missing", [] { inTurn({[] { setReady(); }, AwaitReady}); },
         {.Reports = 1, .Mentions = {"with no notification", "setReady"}});
  expect(Silent, "by-the-caller", [] {
    inTurn({[] { setReady(), Changed.notify_all(); }, AwaitReady});
  });
  expect(Silent, "before-the-start",
         [] { setReady(), together({AwaitReady}); });
  expect(Silent, "only-if-awaited", [] {
    inTurn({[] {
              const std::lock_guard Guard(Lock);
              Ready = true;
              if (Waiters)
                Changed.notify_all();
            },
            AwaitReady});
  });
  expect(Silent, "only-if-awaited-after-the-unlock", [] {
    inTurn({[] {
              std::unique_lock Guard(Lock);
              Ready = true;
              const bool IsAwaited = Waiters;
              Guard.unlock();
              if (IsAwaited)
                Changed.notify_all();
            },
            AwaitReady});
  });
}

static const auto AwaitStopOrReady = [] {
  std::unique_lock Guard(Lock);
  publishTid(&Tid);
  Changed.wait(Guard, [] { return Stop || Ready; });
};

/// A pool with no queue takes a job only while its worker is idle. The worker
/// notifies as it takes the next job, which is too late for that job.
template <bool NotifiesWhenIdle> static void addToIdlePool() {
  static int Head, Tail, Size = 1, Busy, Workers = 1, IsEmpty;
  static std::condition_variable HasJob;
  IsEmpty = 1;
  const auto Add = [] {
    std::unique_lock Guard(Lock);
    while (Head == (Tail + 1) % Size && !Stop &&
           (Size > 1 || Busy == Workers || !IsEmpty))
      Changed.wait(Guard);
    IsEmpty = 0;
    HasJob.notify_one();
  };
  const auto Serve = [] {
    std::unique_lock Guard(Lock);
    while (IsEmpty && !Stop)
      HasJob.wait(Guard);
    ++Busy;
    IsEmpty = Head == Tail;
    Guard.unlock();
    Changed.notify_one();
    Lock.lock();
    --Busy;
    Lock.unlock();
    if constexpr (NotifiesWhenIdle)
      Changed.notify_one();
  };
  std::thread Worker([&] { Serve(), step(0), Serve(); });
  Add(), awaitStep(1), Add();
  Worker.join();
}

static void withAlternatives() {
  Group = "alternatives";
  expect(Error, "without-the-mutex",
         [] {
           whileAsleep(AwaitStopOrReady, [] {
             Stop = true;
             Changed.notify_all();
           });
         },
         {.Reports = 1, .Mentions = {"a wake-up on Changed can be lost"}});
  expect(Silent, "with-the-mutex", [] {
    whileAsleep(AwaitStopOrReady, [] {
      holding(Lock, [] { Stop = true; });
      Changed.notify_all();
    });
  });
  expect(Warning, "many-unnotified", addToIdlePool<false>,
         {.Reports = 1, .Mentions = {"with no notification"}});
  expect(Silent, "many-notified", addToIdlePool<true>);
}

/// Has a page to itself, whatever their size.
static struct alignas(1 << 16) {
  std::atomic<int> Count = 2;
} Left;
static thread_local int Turn;

/// Holds a thread between its write's hook and the write, until the other is
/// there too. Turn 0 then writes first.
UNSEEN static void meetAtWrite(int) {
  __atomic_fetch_add(&StepCounter, 1, __ATOMIC_RELEASE); // As in step().
  awaitStep(2 + Turn);
  mprotect(&Left, sizeof Left, PROT_READ | PROT_WRITE);
}

/// Two threads count off, and both hooks see the count as it was at first. The
/// last to write notifies. \p FirstHook is the turn whose hook runs first.
template <int FirstHook, bool PassesMutex> static void countOffTogether() {
  static const auto CountOff = [](int Own) {
    Turn = Own;
    awaitBlocked(&Tid);
    awaitStep(Own != FirstHook);
    if (--Left.Count != 0)
      return step(2);
    if (PassesMutex)
      touch(Lock);
    Changed.notify_all();
  };
  std::signal(SIGSEGV, meetAtWrite);
  require(mprotect(&Left, sizeof Left, PROT_READ) == 0);
  together({[] {
              std::unique_lock Guard(Lock);
              publishTid(&Tid);
              while (Left.Count > 0)
                Changed.wait(Guard);
            },
            [] { CountOff(0); }, [] { CountOff(1); }});
}

static void racingSteps() {
  Group = "racing";
  expect(Warning, "in-order", countOffTogether<0, false>,
         {.Reports = 1, .Mentions = {"can be lost"}});
  expect(Warning, "overtaken", countOffTogether<1, false>,
         {.Reports = 1, .Mentions = {"can be lost"}});
  expect(Silent, "in-order-by-the-mutex", countOffTogether<0, true>);
  expect(Silent, "overtaken-by-the-mutex", countOffTogether<1, true>);
}

static const auto AwaitFlushed = [] {
  std::unique_lock Guard(Lock);
  while (!Flushed)
    Changed.wait(Guard);
};

template <bool &Flag, bool All = false>
static const auto Raise = [] {
  const std::lock_guard Guard(Lock);
  Flag = true;
  All ? Changed.notify_all() : Changed.notify_one();
};

static void wrongWaiter() {
  Group = "waiter";
  expect(
      Warning, "different-conditions",
      [] { inTurn({Raise<Ready>, AwaitReady, Raise<Flushed>, AwaitFlushed}); },
      {.Reports = 1, .Mentions = {"they wait for different things"}});
  expect(Silent, "all-are-woken", [] {
    inTurn(
        {Raise<Ready, true>, AwaitReady, Raise<Flushed, true>, AwaitFlushed});
  });
  expect(Silent, "one-after-the-other", [] {
    inTurn({Raise<Ready>, AwaitReady});
    inTurn({Raise<Flushed>, AwaitFlushed});
  });
  expect(Silent, "two-threads-take-turns", [] {
    together({[] { Raise<Ready>(), AwaitFlushed(); },
              [] { AwaitReady(), Raise<Flushed>(); }});
  });
}

static void scenarios() {
  withoutMutex();
  withoutNotification();
  withAlternatives();
  racingSteps();
  wrongWaiter();
}
