// Operations that come thousands of times take short ways, which must lose
// nothing.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

static std::mutex A;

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
  auto Look = [&](int Least) {
    std::unique_lock Guard(A);
    Changed.wait(Guard, [&] { return Count >= Least; });
  };
  awaitStep(1);
  Look(Rounds / 2);
  step(1);
  awaitStep(3);
  if (!SeenMidway)
    Look(Rounds);
  holding(A, [&] { Worker.join(); });
}

/// The same with the waiter in a busy loop too. The threads alternate, and the
/// waiter needs either each signal or only the first.
template <bool NeedsEach> static void twoBusyLoops() {
  constexpr int Turns = 100, Rounds = 8;
  std::condition_variable Changed;
  int Count = 0;
  std::thread Worker([&] {
    for (int I = 0; I < Turns * Rounds; ++I) {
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
    Changed.wait(Guard, [&] { return Count > (NeedsEach ? I : 0); });
    if (I % Rounds == Rounds - 1)
      step(2 * (I / Rounds) + 1);
  }
  awaitStep(2 * Turns + 1);
  holding(A, [&] { Worker.join(); });
}

/// The ends of a small queue often block. The consumer may want an item too
/// many, and the producer may lock once more at its end.
template <int Surplus, bool LocksAgain> static void smallQueue() {
  constexpr int Rounds = 20'000;
  std::condition_variable NotFull, NotEmpty;
  int Items = 0;
  std::thread Producer([&] {
    for (int I = 0; I < Rounds + LocksAgain; ++I) {
      std::unique_lock Guard(A);
      if (I == Rounds)
        break;
      NotFull.wait(Guard, [&] { return Items < 8; });
      ++Items;
      NotEmpty.notify_one();
    }
    step(0);
  });
  for (int I = 0; I < Rounds + Surplus; ++I) {
    std::unique_lock Guard(A);
    NotEmpty.wait(Guard, [&] { return Items > 0; });
    --Items;
    NotFull.notify_one();
  }
  awaitStep(1);
  holding(A, [&] { Producer.join(); });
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

static void scenarios() {
  Group = "condition";
  expect(Silent, "last-signal-seen", busyLoop<false, false>);
  expect(Error, "lock-after-last-signal", busyLoop<true, false>);
  expect(Error, "signals-after-last-look", busyLoop<false, true>);
  expect(Silent, "last-signal-seen-in-loop", twoBusyLoops<true>);
  expect(Error, "only-first-signal-needed", twoBusyLoops<false>);
  Group = "queue";
  expect(Silent, "drained", smallQueue<0, false>);
  expect(Error, "producer-locks-again", smallQueue<0, true>);
  expect(Hang, "one-item-short", smallQueue<1, false>,
         {.Mentions = {"NotEmpty"}});
  Group = "churn";
  expect(Error, "last-is-inverted", churn<true>);
  expect(Warning, "last-inherits-nothing", churn<false>);
}
