// A worker is joined under A once data says that it is past A. In each twin it
// takes A again after saying so. grading/flags.cpp does the same for flags.
//
// RUN: %cxx %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "Inputs/twins.h"

#include <atomic>
#include <list>
#include <thread>
#include <vector>

static constexpr int Workers = 3;

/// Starts a thread that calls \p Reports under A, and waits until it is done.
template <class Lambda> static void start(std::thread &Into, Lambda Reports) {
  const int Turn = StepCounter;
  Into = std::thread([=] {
    awaitStep(Turn + 1);
    {
      const std::lock_guard Guard(A);
      Reports();
    }
    if (IsBug)
      touch(A);
    step(Turn + 1);
  });
  step(Turn);
  awaitStep(Turn + 2);
}

struct Pool {
  std::thread Threads[Workers];
  std::vector<std::thread> Finished;

  Pool() {
    for (std::thread &Each : Threads)
      start(Each, [this, &Each] { Finished.push_back(std::move(Each)); });
  }
  void joinFinished() {
    for (std::thread &Each : Finished)
      Each.join();
    Finished.clear();
  }
};

static void fromVector() {
  Pool Done;
  const std::lock_guard Guard(A);
  Done.joinFinished();
}

static void fromSwappedVector() {
  Pool Done;
  std::vector<std::thread> Mine;
  const std::lock_guard Guard(A);
  Mine.swap(Done.Finished);
  for (std::thread &Each : Mine)
    Each.join();
}

static void fromBack() {
  Pool Done;
  const std::lock_guard Guard(A);
  while (!Done.Finished.empty()) {
    Done.Finished.back().join();
    Done.Finished.pop_back();
  }
}

static void fromLinkedList() {
  static struct Job {
    std::thread Thread;
    Job *Next;
  } Jobs[Workers], *Finished;
  for (Job &Each : Jobs)
    start(Each.Thread, [&Each] {
      Each.Next = Finished;
      Finished = &Each;
    });
  const std::lock_guard Guard(A);
  while (Job *First = Finished) {
    Finished = First->Next;
    First->Thread.join();
  }
}

static void fromArray() {
  static std::thread Threads[Workers], *Finished[Workers];
  static int Count;
  for (std::thread &Each : Threads)
    start(Each, [&Each] { Finished[Count++] = &Each; });
  const std::lock_guard Guard(A);
  while (Count > 0)
    Finished[--Count]->join();
}

static void collectedByFlag() {
  struct Job {
    std::thread Thread;
    bool Done = false;
  };
  std::list<Job> Jobs(Workers);
  for (Job &Each : Jobs)
    start(Each.Thread, [&Each] { Each.Done = true; });
  std::vector<Job *> Chosen;
  const std::lock_guard Guard(A);
  for (Job &Each : Jobs)
    if (Each.Done)
      Chosen.push_back(&Each);
  for (Job *Each : Chosen)
    Each->Thread.join();
}

template <class Number> static void afterCount() {
  std::thread Threads[Workers];
  Number Live{Workers};
  for (std::thread &Each : Threads)
    start(Each, [&Live] { --Live; });
  const std::lock_guard Guard(A);
  if (Live == 0)
    for (std::thread &Each : Threads)
      Each.join();
}

/// One worker is reaped, and another of its class is joined under no lock.
static void besidePlainJoin() {
  static bool Done[2];
  std::thread Threads[2];
  for (int I = 0; I < 2; ++I)
    start(Threads[I], [I] { Done[I] = true; });
  Threads[0].join();
  const std::lock_guard Guard(A);
  if (Done[1])
    Threads[1].join();
}

/// The worker that is joined first has seen the other finish its task.
static void afterIdleWorker() {
  static std::atomic<bool> Done;
  static void (*volatile Job)();
  std::thread Idle([] {
    awaitStep(1);
    while (!Done)
      Job();
  });
  std::thread Busy([] {
    touch(IsBug ? A : B);
    Done = true;
    step(0);
  });
  awaitStep(1);
  const std::lock_guard Guard(A);
  Idle.join();
  Busy.join();
}

static void scenarios() {
  expectTwins<besidePlainJoin>(Silent, "beside-a-plain-join");
  expectTwins<afterIdleWorker>(Silent, "after-an-idle-worker");
  expectTwins<fromVector>(Silent, "vector");
  expectTwins<fromSwappedVector>(Silent, "swapped-vector");
  expectTwins<fromBack>(Silent, "back");
  expectTwins<fromLinkedList>(Silent, "linked-list");
  expectTwins<fromArray>(Silent, "array");
  expectTwins<collectedByFlag>(Silent, "collected");
  expectTwins<afterCount<int>>(Silent, "count");
  expectTwins<afterCount<std::atomic<int>>>(Silent, "atomic-count");

  Group = "beside";
  expect(Warning, "only-another-worker-locks", [] {
    const auto Start = [](bool Locks) {
      return std::thread([Locks] {
        if (Locks)
          touch(A);
      });
    };
    Start(true).join();
    holding(A, [&] { Start(false).join(); });
  });
  expect(Error, "count-is-also-zero-before-the-start", [] {
    static int Live;
    std::thread Worker([] {
      holding(A, [] { ++Live; });
      holding(A, [] { --Live; });
      step(0);
    });
    awaitStep(1);
    const std::lock_guard Guard(A);
    if (Live == 0)
      Worker.join();
  });
}
