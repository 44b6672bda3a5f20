// Grading of cycles through a wait: what orders two threads, what a pool's
// earlier tasks prove, and the orderings that a program declares.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <xrel/xrel.h>

#include <condition_variable>
#include <future>
#include <latch>
#include <memory>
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

/// A loop that signals thousands of times takes short ways, which must not blur
/// what came before its last signal and what came after.
template <bool LocksAgain, bool SeenMidway> static void busyLoop() {
  constexpr int Rounds = 2000;
  std::condition_variable Changed;
  int Count = 0;
  std::thread Worker([&] {
    for (int I = 0; I < Rounds + LocksAgain; ++I) {
      if (I == Rounds / 2) {
        step(0);
        awaitStep(2);
      }
      std::lock_guard Guard(A);
      if (Count < Rounds) {
        ++Count;
        Changed.notify_one();
      }
    }
    step(2);
  });
  auto Look = [&] {
    std::unique_lock Guard(A);
    Changed.wait(Guard, [&] { return Count > 0; });
  };
  awaitStep(1);
  Look();
  step(1);
  awaitStep(3);
  if (!SeenMidway)
    Look();
  holding(A, [&] { Worker.join(); });
}

/// The same with the waiter in a busy loop too. The threads alternate, and the
/// signaller may have the last rounds to itself.
template <int RoundsAlone> static void twoBusyLoops() {
  constexpr int Turns = 100, Rounds = 8;
  std::condition_variable Changed;
  int Count = 0;
  std::thread Worker([&] {
    for (int I = 0; I < Turns * Rounds + RoundsAlone; ++I) {
      awaitStep(2 * (I / Rounds));
      holding(A, [&] {
        ++Count;
        Changed.notify_one();
      });
      if (I % Rounds == Rounds - 1)
        step(2 * (I / Rounds));
    }
    step(2 * Turns);
  });
  for (int I = 0; I < Turns * Rounds; ++I) {
    awaitStep(2 * (I / Rounds) + 1);
    std::unique_lock Guard(A);
    Changed.wait(Guard, [&] { return Count > 0; });
    if (I % Rounds == Rounds - 1)
      step(2 * (I / Rounds) + 1);
  }
  awaitStep(2 * Turns + 1);
  holding(A, [&] { Worker.join(); });
}

/// Threads that all wait in one place do depend on each other's signals.
template <bool UnderNeededLock> static void turns() {
  std::mutex Lock;
  std::condition_variable Changed;
  int Turn = 0;
  auto Take = [&](int Mine) {
    std::unique_lock Guard(Lock);
    Changed.wait(Guard, [&] { return Turn == Mine; });
    ++Turn;
    Changed.notify_all();
  };
  inTurn({[&] {
            touch(A);
            Take(0);
          },
          [&] { holding(UnderNeededLock ? A : B, [&] { Take(1); }); }});
}

/// The spawner holds a gate while it nests two locks, or only until just before.
template <bool NestsUnderGate, bool PassesGate> static void spawnGate() {
  std::mutex Gate;
  Gate.lock();
  std::thread Worker([&] {
    awaitStep(1);
    if (PassesGate)
      touch(Gate);
    nest(B, A);
  });
  if (!NestsUnderGate)
    Gate.unlock();
  nest(A, B);
  if (NestsUnderGate)
    Gate.unlock();
  step(0);
  Worker.join();
}

/// The worker takes B after its signal, before or after it drops the mutex.
template <bool UnderMutex> static void lockAfterSignal() {
  std::condition_variable Changed;
  bool Done = false;
  std::thread Worker([&] {
    holding(A, [&] {
      Done = true;
      Changed.notify_one();
      if (UnderMutex)
        touch(B);
    });
    if (!UnderMutex)
      touch(B);
    step(0);
  });
  awaitStep(1);
  {
    std::unique_lock Guard(A);
    Changed.wait(Guard, [&] { return Done; });
  }
  holding(B, [&] { Worker.join(); });
}

/// A token that was there from the start needs no release, but a second does.
template <int Takes> static void firstToken() {
  std::binary_semaphore Token(1);
  auto Take = [&] { holding(A, [&] { Token.acquire(); }); };
  inTurn({Take, [&] { holding(A, [&] { Token.release(); }); },
          [&] {
            if (Takes > 1)
              Take();
          }});
}

/// Two threads run the same code under A: wait for a turn, then pass it on.
/// With \p Fed, another thread hands out turns, and neither needs the other.
template <bool Fed> static void peers() {
  std::mutex Lock;
  std::condition_variable Changed;
  int Turn = 0;
  auto Take = [&] {
    const int Mine = Fed ? 0 : StepCounter - 1;
    std::lock_guard Outer(A);
    std::unique_lock Guard(Lock);
    Changed.wait(Guard, [&] { return Turn >= Mine; });
    ++Turn;
    Changed.notify_all();
  };
  inTurn({[&] {
            if (Fed)
              holding(Lock, [&] { Changed.notify_all(); });
          },
          Take, Take});
}

/// A drain waits under A for the users that counted themselves in under A. It
/// hangs if they need A again before they count themselves out.
template <bool NeedsLockAgain> static void drain() {
  std::mutex Lock;
  std::condition_variable Idle;
  int Users = 0;
  inTurn({[&] {
            holding(A, [&] { holding(Lock, [&] { ++Users; }); });
            if (NeedsLockAgain)
              touch(A);
            std::lock_guard Guard(Lock);
            --Users;
            Idle.notify_all();
          },
          [&] {
            std::lock_guard Outer(A);
            std::unique_lock Guard(Lock);
            Idle.wait(Guard, [&] { return Users == 0; });
          }});
}

template <bool WaitsFirst> static void getUnderLock() {
  std::promise<void> Result;
  std::future<void> Ready = Result.get_future();
  inTurn({[&] { holding(A, [&] { Result.set_value(); }); },
          [&] {
            if (WaitsFirst)
              Ready.wait();
            holding(A, [&] { Ready.get(); });
          }});
}

/// A thread joins a server under A, which a client took before its request.
/// That is safe if the joiner has told the server to stop.
template <bool JoinerStops> static void stopServer() {
  std::mutex Lock;
  std::condition_variable Wake;
  bool Stop = false;
  std::thread Server([&] {
    awaitStep(1);
    std::unique_lock Guard(Lock);
    Wake.wait(Guard, [&] { return Stop; });
  });
  std::jthread Client([&] {
    touch(A);
    std::lock_guard Guard(Lock);
    Stop = !JoinerStops;
    Wake.notify_one();
    step(0);
  });
  awaitStep(1);
  std::lock_guard Outer(A);
  if (JoinerStops) {
    holding(Lock, [&] { Stop = true; });
    Wake.notify_one();
  }
  Server.join();
}

/// One function takes A and then either signals or waits.
template <bool UnderLock> static void oneHandler() {
  std::mutex Lock;
  std::condition_variable Filled;
  bool Full = false;
  auto Handle = [&] {
    const bool Puts = StepCounter == 0;
    std::lock_guard Outer(UnderLock || Puts ? A : B);
    std::unique_lock Guard(Lock);
    if (Puts) {
      Full = true;
      Filled.notify_one();
    } else {
      Filled.wait(Guard, [&] { return Full; });
    }
  };
  inTurn({Handle, Handle});
}

/// The first reader takes the room for all and the last gives it back, unless
/// every reader takes it.
template <bool OnlyFirst> static void readersAndRoom() {
  static std::binary_semaphore Room(1);
  static int Readers;
  auto Read = [] {
    A.lock();
    if constexpr (OnlyFirst) {
      if (++Readers == 1)
        Room.acquire();
    } else {
      Room.acquire();
    }
    A.unlock();
    std::lock_guard Guard(A);
    if (!OnlyFirst || --Readers == 0)
      Room.release();
  };
  inTurn({Read, Read});
}

static void idioms() {
  Group = "idiom";
  expect(Silent, "peers-fed-by-another", peers<true>);
  expect(Error, "peers-take-turns", peers<false>);
  expect(Silent, "joiner-stops-server", stopServer<true>);
  expect(Error, "client-stops-server", stopServer<false>);
  expect(Error, "one-handler", oneHandler<true>);
  expect(Silent, "one-handler-two-locks", oneHandler<false>);
  expect(Warning, "first-reader-takes-room", readersAndRoom<true>);
  expect(Error, "each-reader-takes-room", readersAndRoom<false>);
  expect(Warning, "drain", drain<false>);
  expect(Error, "drain-needs-lock-again", drain<true>);
  expect(Silent, "get-after-wait", getUnderLock<true>);
  expect(Error, "get-without-wait", getUnderLock<false>);
}

static void handovers() {
  Group = "handover";
  expect(Warning, "spawn-gate", spawnGate<true, true>);
  expect(Error, "gate-opened-too-early", spawnGate<false, true>);
  expect(Error, "gate-not-passed", spawnGate<true, false>);
  expect(NoError, "rest-of-critical-section", lockAfterSignal<true>);
  expect(Error, "after-critical-section", lockAfterSignal<false>);
  expect(NoError, "first-token", firstToken<1>);
  expect(Error, "second-token", firstToken<2>);
}

static void conditions() {
  Group = "condition";
  expect(Silent, "last-signal-seen", busyLoop<false, false>);
  expect(Error, "lock-after-last-signal", busyLoop<true, false>);
  expect(Error, "signals-after-last-look", busyLoop<false, true>);
  expect(Silent, "last-signal-seen-in-loop", twoBusyLoops<0>);
  expect(Error, "signals-after-loop", twoBusyLoops<1>);
  expect(Error, "turn-under-needed-lock", turns<true>);
  expect(Silent, "turn-under-other-lock", turns<false>);
}

/// Short-lived locks at one address take a short way too. Only the last is
/// inverted, or only taken in the wrong order.
template <bool LastIsNested> static void churn() {
  struct Row {
    std::mutex Lock;
  };
  std::unique_ptr<Row> Last;
  inTurn({[&] {
            touch(A);
            for (int I = 0; I <= 2000; ++I) {
              Last = nullptr;
              Last = std::make_unique<Row>();
              if (I < 2000 || LastIsNested)
                nest(A, Last->Lock);
            }
          },
          [&] { nest(Last->Lock, A); }});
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
  conditions();
  handovers();
  idioms();
  Group = "churn";
  expect(Error, "last-is-inverted", churn<true>);
  expect(Warning, "last-inherits-nothing", churn<false>);
  declared();
  Group = "unmarked";
  expect(Error, "earlier-task", pool<unmarked, 2, false>);
  tasks<byAttribute>("task-attribute");
  tasks<byScope>("task-scope");
  tasks<byCalls>("task-calls");
  tasks<byLibrary>("packaged_task");
}
