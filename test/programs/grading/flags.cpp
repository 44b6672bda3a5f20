// A wait under a lock is safe if a flag says that the other thread is past that
// lock. Each safe form has a twin in which the flag says no such thing.
//
// RUN: %cxx -c -DWRAPPERS %s -o %t.o
// RUN: %cxx %s %t.o -o %t && %check %t
// RUN: %cxx -O2 %s %t.o -o %t && %check %t

#include <mutex>
#include <pthread.h>
#include <semaphore.h>

// These are in another translation unit.
void enterMutex(pthread_mutex_t *Mutex);
void leaveMutex(pthread_mutex_t *Mutex);
void waitFor(sem_t *Posted);

#ifdef WRAPPERS

void enterMutex(pthread_mutex_t *Mutex) { pthread_mutex_lock(Mutex); }
void leaveMutex(pthread_mutex_t *Mutex) { pthread_mutex_unlock(Mutex); }
void waitFor(sem_t *Posted) { sem_wait(Posted); }

#else

#include "../Inputs/scenario.h"

#include <atomic>
#include <cassert>
#include <future>
#include <latch>
#include <thread>

static std::mutex M;

/// Returns once \p Body has run on a new thread. To xrel that is chance.
static std::thread finished(Work Body) {
  const int Turn = StepCounter;
  std::thread Worker([=] {
    Body();
    step(Turn);
  });
  awaitStep(Turn + 1);
  return Worker;
}

/// In the twins, the worker takes the lock again after it has set the flag.
static bool Relocks;

static std::thread finishedUnderLock(Work Body) {
  return finished([&] {
    holding(M, Body);
    if (Relocks)
      touch(M);
  });
}

template <void (*Body)()> static void expectBoth(const char *Name) {
  Group = "past-lock";
  expect(Silent, Name, Body);
  Group = "locks-again";
  expect(Error, Name, [] {
    Relocks = true;
    Body();
  });
}

static void underIf() {
  static bool Done;
  std::thread Worker = finishedUnderLock([] { Done = true; });
  const std::lock_guard Guard(M);
  if (Done)
    Worker.join();
}

static void afterEarlyReturn() {
  static struct Job {
    int Id, Done;
  } Only;
  std::thread Worker = finishedUnderLock([] { Only.Done = 1; });
  const std::unique_lock Guard(M);
  if (__builtin_expect(!Only.Done, 0))
    return;
  Worker.join();
}

static void afterContinue() {
  struct Job {
    std::thread Worker;
    bool Done = false;
  } Jobs[3];
  Job &Second = Jobs[1];
  Second.Worker = finishedUnderLock([&] { Second.Done = true; });
  const std::lock_guard Guard(M);
  for (Job &Each : Jobs) {
    if (!Each.Done)
      continue;
    Each.Worker.join();
  }
}

static void afterAssert() {
  static bool Done;
  std::latch Open(1);
  std::thread Worker = finished([&] {
    holding(M, [] { Done = true; });
    if (Relocks)
      touch(M);
    Open.count_down();
  });
  M.lock();
  assert(Done && "the worker is past the lock");
  Open.wait();
  M.unlock();
  Worker.join();
}

static void byGetter() {
  struct Job {
    enum Phase { New, Running, Finished };
    Phase phase() const { return Now; }
    bool isFinished() const { return phase() == Finished; }
    std::promise<void> Result;
    Phase Now = New;
  } Only;
  const std::future<void> Result = Only.Result.get_future();
  Only.Now = Job::Running;
  std::thread Worker = finished([&] {
    holding(M, [&] { Only.Now = Job::Finished; });
    if (Relocks)
      touch(M);
    Only.Result.set_value();
  });
  M.lock();
  if (Only.isFinished())
    Result.wait();
  M.unlock();
  Worker.join();
}

static void bySwitch() {
  static int State;
  State = 1;
  std::thread Worker = finishedUnderLock([] { State = 2; });
  const std::lock_guard Guard(M);
  switch (State) {
  case 2:
    Worker.join();
    break;
  default:
    break;
  }
}

static void reap(std::thread &Worker) { Worker.join(); }

static void polled() {
  static bool Done;
  std::thread Worker = finishedUnderLock([] { Done = true; });
  while (Worker.joinable()) {
    const std::lock_guard Guard(M);
    if (Done)
      reap(Worker);
  }
}

static void throughWrappers() {
  struct Job {
    pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
    sem_t Posted;
    volatile int Done = 0;
  } Only;
  sem_init(&Only.Posted, 0, 0);
  std::thread Worker = finished([&] {
    enterMutex(&Only.Lock);
    Only.Done = 1;
    if (Relocks) {
      leaveMutex(&Only.Lock);
      enterMutex(&Only.Lock);
    }
    sem_post(&Only.Posted);
    leaveMutex(&Only.Lock);
  });
  enterMutex(&Only.Lock);
  const volatile long Wanted = 1, Seen = Only.Done;
  if (!(Wanted == Seen))
    std::abort();
  waitFor(&Only.Posted);
  leaveMutex(&Only.Lock);
  Worker.join();
}

static void flagsThatProveNothing() {
  Group = "no-proof";
  expect(Error, "set-by-spawner", [] {
    static bool Running;
    std::thread Worker = finished([] { touch(M); });
    Running = true;
    const std::lock_guard Guard(M);
    if (Running)
      Worker.join();
  });
  expect(Error, "cleared-by-worker", [] {
    static bool Running;
    Running = true;
    std::thread Worker([] {
      touch(M);
      step(0);
      awaitStep(2);
      Running = false;
    });
    awaitStep(1);
    const std::lock_guard Guard(M);
    if (Running) {
      step(1);
      Worker.join();
    }
  });
  expect(Error, "either-state-passes", [] {
    static int State;
    State = 1;
    std::thread Worker = finishedUnderLock([] { State = 2; });
    const std::lock_guard Guard(M);
    if (State)
      Worker.join();
  });
  expect(Error, "joinable", [] {
    std::thread Worker = finished([] { touch(M); });
    const std::lock_guard Guard(M);
    if (Worker.joinable())
      Worker.join();
  });
  expect(Error, "set-before-lock", [] {
    static bool Done;
    std::thread Worker = finished([] {
      Done = true;
      touch(M);
    });
    const std::lock_guard Guard(M);
    if (Done)
      Worker.join();
  });
  expect(Error, "waits-either-way", [] {
    static bool Done, Forced = true;
    std::thread Worker = finishedUnderLock([] { Done = true; });
    const std::lock_guard Guard(M);
    if (Done || Forced)
      Worker.join();
  });
  expect(Error, "flag-of-another-object", [] {
    struct Job {
      bool Done = false;
    } Jobs[2];
    std::thread Worker = finishedUnderLock([&] { Jobs[0].Done = true; });
    Jobs[1].Done = true;
    const std::lock_guard Guard(M);
    if (Jobs[1].Done)
      Worker.join();
  });
}

/// A loop that spins on the flag says as much as a test of it.
static void spins() {
  Group = "spin";
  expect(Silent, "atomic", [] {
    static std::atomic<bool> Done;
    std::thread Worker = finishedUnderLock([] { Done = true; });
    while (!Done)
      sched_yield();
    const std::lock_guard Guard(M);
    Worker.join();
  });
  expect(Silent, "volatile", [] {
    static volatile bool Done;
    std::thread Worker = finishedUnderLock([] { Done = true; });
    for (;;) {
      M.lock();
      M.unlock();
      if (Done)
        break;
    }
    const std::lock_guard Guard(M);
    Worker.join();
  });
  expect(Silent, "volatile-under-another-lock", [] {
    static volatile bool Done;
    static std::mutex Outer;
    std::thread Worker = finishedUnderLock([] { Done = true; });
    const std::lock_guard First(Outer);
    while (!Done)
      sched_yield();
    const std::lock_guard Second(M);
    Worker.join();
  });
}

static void scenarios() {
  expectBoth<underIf>("if");
  expectBoth<afterEarlyReturn>("early-return");
  expectBoth<afterContinue>("continue");
  expectBoth<afterAssert>("assert");
  expectBoth<byGetter>("getter");
  expectBoth<bySwitch>("switch");
  expectBoth<polled>("polled");
  expectBoth<throughWrappers>("wrappers");
  flagsThatProveNothing();
  spins();
}

#endif
