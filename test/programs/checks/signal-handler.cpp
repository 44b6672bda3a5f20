// A handler's lock must never be held, nor wait for one that is, with the
// signal unblocked.
//
// RUN: %cxx %s -o %t && %check %t
//
// The same without recompiling.
// RUN: %plain_cxx %s -o %t.plain
// RUN: %run %xrel run %t.plain direct 2>&1 | grep "a signal handler takes"
// RUN: %run %xrel run %t.plain blocked 2>&1 | not grep xrel:

#include "../Inputs/posix.h"
#include "../Inputs/scenario.h"

#include <csignal>
#include <mutex>
#include <sys/time.h>

static std::mutex Jobs, Log, Gate;
static volatile sig_atomic_t HasRun;

template <auto &Lock> static void lockInHandler(int) {
  touch(Lock);
  HasRun = 1;
}

static void masked(Work Body) {
  sigset_t Alarm, Old;
  sigemptyset(&Alarm);
  sigaddset(&Alarm, SIGALRM);
  pthread_sigmask(SIG_BLOCK, &Alarm, &Old);
  Body();
  pthread_sigmask(SIG_SETMASK, &Old, nullptr);
}

/// Has SIGALRM interrupt the main thread, which must be the only one.
static void takeAlarm() {
  const itimerval Soon = {{}, {0, 1000}};
  setitimer(ITIMER_REAL, &Soon, nullptr);
  while (!HasRun)
    usleep(1000);
}

/// Runs \p Worker on a thread that blocks the signal, and then \p Main on this
/// one, in an order that is chance to xrel.
static void beside(Work Worker, Work Main) {
  pthread_t Thread;
  masked([&] {
    pthread_create(
        &Thread, nullptr,
        [](void *Body) -> void * {
          return (*static_cast<Work *>(Body))(), step(0), nullptr;
        },
        &Worker);
  });
  awaitStep(1);
  Main();
  pthread_join(Thread, nullptr);
}

static void direct() {
  expect(
      Warning, "direct",
      [] { signal(SIGALRM, lockInHandler<Jobs>), touch(Jobs), takeAlarm(); },
      {.Reports = 1, .Mentions = {"a signal handler takes Jobs", "SIGALRM"}});
  expect(Warning, "same-path-before-and-after-install", [] {
    for (int Round = 0; Round < 2; ++Round)
      touch(Jobs), signal(SIGALRM, lockInHandler<Jobs>);
    takeAlarm();
  });
  expect(Warning, "held-after-the-signal", [] {
    signal(SIGALRM, lockInHandler<Jobs>), takeAlarm(), touch(Jobs);
  });
  expect(Warning, "raised", [] {
    signal(SIGALRM, lockInHandler<Jobs>), touch(Jobs), raise(SIGALRM);
  });
  expect(Warning, "held-by-another-thread", [] {
    signal(SIGALRM, lockInHandler<Jobs>);
    together({[] { touch(Jobs); }});
    takeAlarm();
  });
  expect(NoError, "handler-defers", [] {
    static volatile sig_atomic_t IsBusy;
    signal(SIGALRM, [](int Signal) {
      if (!IsBusy)
        lockInHandler<Jobs>(Signal);
    });
    IsBusy = 1;
    touch(Jobs);
    IsBusy = 0;
    takeAlarm();
  });
  expect(Warning, "reset-in-a-vfork-child", [] {
    signal(SIGALRM, lockInHandler<Jobs>);
    // NOLINTBEGIN(clang-analyzer-*,bugprone-unsafe-functions)
    if (!vfork())
      signal(SIGALRM, SIG_DFL), _exit(0);
    // NOLINTEND(clang-analyzer-*,bugprone-unsafe-functions)
    touch(Jobs), takeAlarm();
  });
  expect(Silent, "blocked", [] {
    signal(SIGALRM, lockInHandler<Jobs>), masked([] { touch(Jobs); }),
        takeAlarm();
  });
  expect(Silent, "held-before-install", [] {
    touch(Jobs), signal(SIGALRM, lockInHandler<Jobs>), takeAlarm();
  });
  expect(Silent, "other-signal-unblocked", [] {
    signal(SIGUSR1, [](int) {});
    signal(SIGALRM, lockInHandler<Jobs>), masked([] { touch(Jobs); }),
        takeAlarm();
  });
  expect(Silent, "handler-only-tries", [] {
    signal(SIGALRM, [](int) {
      if (Jobs.try_lock())
        Jobs.unlock();
      HasRun = 1;
    });
    touch(Jobs), takeAlarm();
  });
  expect(Silent, "recursive", [] {
    static std::recursive_mutex Again;
    signal(SIGALRM, lockInHandler<Again>), touch(Again), takeAlarm();
  });
}

static void chains() {
  Group = "chain";
  expect(Warning, "one-edge",
         [] {
           signal(SIGALRM, lockInHandler<Jobs>);
           beside([] { nest(Jobs, Log); }, [] { touch(Log); });
           takeAlarm();
         },
         {.Reports = 1,
          .Mentions = {"holds Jobs and locks Log",
                       "holds Log with that signal unblocked"}});
  expect(Warning, "edge-after-the-signal", [] {
    signal(SIGALRM, lockInHandler<Jobs>), touch(Log), takeAlarm();
    masked([] { nest(Jobs, Log); });
  });
  expect(Silent, "other-direction", [] {
    signal(SIGALRM, lockInHandler<Jobs>);
    beside([] { nest(Log, Jobs); }, [] { touch(Log); });
    takeAlarm();
  });
  expect(Silent, "inner-lock-blocked-too", [] {
    signal(SIGALRM, lockInHandler<Jobs>);
    beside([] { nest(Jobs, Log); }, [] { masked([] { touch(Log); }); });
    takeAlarm();
  });
  expect(Silent, "gate", [] {
    signal(SIGALRM, lockInHandler<Jobs>);
    beside([] { holding(Gate, [] { nest(Jobs, Log); }); },
           [] { nest(Gate, Log); });
    takeAlarm();
  });
}

static void scenarios() {
  direct();
  chains();
}
