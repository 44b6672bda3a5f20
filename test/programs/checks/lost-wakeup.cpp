// A waiter needs a notification that its mutex puts after the change, and that
// goes to the right waiter.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <atomic>
#include <condition_variable>
#include <mutex>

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
  wrongWaiter();
}
