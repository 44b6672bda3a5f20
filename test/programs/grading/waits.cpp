// Grading of cycles through a wait: what orders two threads, what a pool's
// earlier tasks prove, and the orderings that a program declares.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <xrel/xrel.h>

#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <semaphore>
#include <thread>
#include <vector>

static std::mutex A, B;

static void orderings() {
  Group = "order";
  expect(Warning, "by-latch", [] {
    std::latch Done(1);
    together({[&] {
                nest(A, B);
                Done.count_down();
              },
              [&] {
                Done.wait();
                nest(B, A);
              }});
  });
  expect(Error, "latch-opened-too-early", [] {
    std::latch Done(1);
    inTurn({[&] {
              Done.count_down();
              nest(A, B);
            },
            [&] {
              Done.wait();
              nest(B, A);
            }});
  });
  expect(Warning, "by-flag-with-skipped-wait", [] {
    std::mutex Lock;
    std::condition_variable Changed;
    bool Ready = false;
    inTurn({[&] {
              nest(A, B);
              std::lock_guard Guard(Lock);
              Ready = true;
              Changed.notify_one();
            },
            [&] {
              std::unique_lock Guard(Lock);
              while (!Ready)
                Changed.wait(Guard);
              Guard.unlock();
              nest(B, A);
            }});
  });
  expect(NoError, "join-after-handshake", [] {
    std::latch PastLock(1);
    std::thread Worker([&] {
      touch(A);
      PastLock.count_down();
    });
    PastLock.wait();
    holding(A, [&] { Worker.join(); });
  });
  expect(Error, "join-after-early-handshake", [] {
    std::latch Started(1);
    std::thread Worker([&] {
      Started.count_down();
      touch(A);
      step(0);
    });
    Started.wait();
    awaitStep(1);
    holding(A, [&] { Worker.join(); });
  });
  expect(Error, "needed-before-signaller-is-spawned", [] {
    std::latch Done(1);
    inTurn({[&] {
              touch(A);
              together({[&] { Done.count_down(); }});
            },
            [&] { holding(A, [&] { Done.wait(); }); }});
  });
  expect(Error, "needed-two-waits-away", [] {
    std::latch First(1), Second(1);
    inTurn({[&] {
              touch(A);
              First.count_down();
            },
            [&] {
              First.wait();
              Second.count_down();
            },
            [&] { holding(A, [&] { Second.wait(); }); }});
  });
  expect(Error, "needed-before-a-hot-lock", [] {
    std::latch Done(1);
    inTurn({[&] {
              touch(A);
              for (int I = 0; I < 100'000; ++I)
                touch(B);
              Done.count_down();
            },
            [&] { holding(A, [&] { Done.wait(); }); }});
  });
  expect(Error, "needed-by-first-of-two-signallers", [] {
    std::latch Done(2);
    inTurn({[&] {
              touch(A);
              Done.count_down();
            },
            [&] { Done.count_down(); },
            [&] { holding(A, [&] { Done.wait(); }); }});
  });
  expect(NoError, "semaphore-has-a-token-already", [] {
    std::counting_semaphore<2> Tokens(1);
    inTurn({[&] {
              touch(A);
              Tokens.release();
            },
            [&] { holding(A, [&] { Tokens.acquire(); }); }});
  });
}

static void declared() {
  Group = "declared";
  static int Flag, OtherFlag;
  static auto Earlier = [] {
    nest(A, B);
    xrel_happens_before(&Flag);
  };
  expect(Warning, "orders-locks", [] {
    inTurn({Earlier, [] {
              xrel_happens_after(&Flag);
              nest(B, A);
            }});
  });
  expect(Error, "other-address", [] {
    inTurn({Earlier, [] {
              xrel_happens_after(&OtherFlag);
              nest(B, A);
            }});
  });
  expect(Error, "too-late", [] {
    inTurn({Earlier, [] {
              nest(B, A);
              xrel_happens_after(&Flag);
            }});
  });
  expect(NoError, "orders-a-join", [] {
    std::thread Worker([] {
      touch(A);
      xrel_happens_before(&Flag);
      step(0);
    });
    awaitStep(1);
    xrel_happens_after(&Flag);
    holding(A, [&] { Worker.join(); });
  });
}

static void unmarked(Work Task) { Task(); }
XREL_TASK static void byAttribute(Work Task) { Task(); }
static void byScope(Work Task) {
  xrel::TaskScope Scope;
  Task();
}
static void byCalls(Work Task) {
  xrel_task_begin();
  Task();
  xrel_task_end();
}
static void byLibrary(Work Task) {
  std::packaged_task<void()> Packaged(Task);
  Packaged();
}

/// A client waits under A for a task. Its worker took A in that task or in the
/// one before, and in a larger pool another worker was free.
template <void Run(Work), int Workers, bool SameTask> static void pool() {
  std::latch Reply(1);
  std::vector<std::jthread> Threads;
  Threads.reserve(Workers);
  for (int Number = 0; Number < Workers; ++Number)
    Threads.emplace_back([&, Number] {
      if (Number == 0) {
        awaitStep(1);
        Run([] {
          if (!SameTask)
            touch(A);
        });
        Run([&] {
          if (SameTask)
            touch(A);
          Reply.count_down();
        });
        step(1);
      }
      awaitStep(2);
    });
  step(0);
  awaitStep(2);
  holding(A, [&] { Reply.wait(); });
}

template <void Run(Work)> static void tasks(const char *Name) {
  Group = Name;
  expect(NoError, "earlier-task", pool<Run, 2, false>);
  expect(Error, "same-task", pool<Run, 2, true>);
  expect(Error, "earlier-task-of-only-worker", pool<Run, 1, false>);
}

static void scenarios() {
  orderings();
  declared();
  Group = "unmarked";
  expect(Error, "earlier-task", pool<unmarked, 2, false>);
  tasks<byAttribute>("task-attribute");
  tasks<byScope>("task-scope");
  tasks<byCalls>("task-calls");
  tasks<byLibrary>("packaged_task");
}
