// Correct idioms that have a cycle on paper, each beside the bug it resembles.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <condition_variable>
#include <future>
#include <mutex>
#include <semaphore>
#include <thread>

static std::mutex A, B;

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

/// A streaming thread waits, under A, to be resumed or stopped. One thread
/// resumes it under B, and another takes A under B, perhaps having stopped it.
template <bool Stops, bool WaitsForData> static void stopAndLock() {
  std::mutex Lock;
  std::condition_variable Changed;
  bool Resumed = false;
  int Streamer = 0;
  const auto Notify = [&] {
    const std::lock_guard Guard(Lock);
    Resumed = true;
    Changed.notify_all();
  };
  together({[&] {
              holding(A, [&] {
                std::unique_lock Guard(Lock);
                publishTid(&Streamer);
                if constexpr (WaitsForData)
                  Changed.wait(Guard, [&] { return Resumed; });
                else
                  Changed.wait(Guard);
              });
              step(0);
            },
            [&] { awaitBlocked(&Streamer), holding(B, Notify); },
            [&] {
              step(1);
              holding(B, [&] {
                if (Stops)
                  Changed.notify_all();
                touch(A);
              });
            }});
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

/// Each phase starts a thread that asks a server for work, and the phase's end
/// is awaited before the next starts.
static void phases() {
  std::counting_semaphore<> Work(0), Finished(0), PhaseOver(0);
  std::jthread Server([&] {
    for (int I = 0; I < 2; ++I) {
      Work.acquire();
      Finished.release();
    }
  });
  std::jthread First([&] {
    Finished.acquire();
    PhaseOver.release();
  });
  Work.release();
  PhaseOver.acquire();
  std::jthread Second([&] { Work.release(); });
}

static void idioms() {
  Group = "idiom";
  expect(Error, "turn-under-needed-lock", turns<true>);
  expect(Silent, "turn-under-other-lock", turns<false>);
  expect(Silent, "peers-fed-by-another", peers<true>);
  expect(Error, "peers-take-turns", peers<false>);
  expect(Silent, "joiner-stops-server", stopServer<true>);
  expect(Error, "client-stops-server", stopServer<false>);
  expect(Error, "one-handler", oneHandler<true>);
  expect(Silent, "one-handler-two-locks", oneHandler<false>);
  expect(Silent, "first-reader-takes-room", readersAndRoom<true>);
  expect(Error, "each-reader-takes-room", readersAndRoom<false>);
  expect(Silent, "phases", phases);
  expect(Silent, "drain", drain<false>);
  expect(Error, "drain-needs-lock-again", drain<true>);
  expect(Silent, "get-after-wait", getUnderLock<true>);
  expect(Error, "get-without-wait", getUnderLock<false>);
  expect(Warning, "stop-then-lock", stopAndLock<true, false>);
  expect(Warning, "notify-then-lock", stopAndLock<true, true>,
         {.Mentions = {"several threads signal"}});
  expect(Error, "lock-without-stop", stopAndLock<false, false>);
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

static void scenarios() {
  handovers();
  idioms();
}
