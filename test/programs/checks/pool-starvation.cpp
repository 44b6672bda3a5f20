// A task that blocks on work which it gave to its own pool.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <semaphore.h>
#include <utility>

class Pool {
public:
  Pool() {
    for (pthread_t &Each : Workers)
      pthread_create(
          &Each, nullptr,
          [](void *Self) -> void * {
            return static_cast<Pool *>(Self)->work(), nullptr;
          },
          this);
  }
  ~Pool() {
    holding(Lock, [this] { Stop = true; });
    HasWork.notify_all();
    for (const pthread_t Each : Workers)
      pthread_join(Each, nullptr);
  }

  /// There is room for one task, which must outlive its run.
  void post(const Work &Task) {
    holding(Lock, [&] { Queued = &Task, HasWork.notify_one(); });
  }

  void help() {
    std::unique_lock Guard(Lock);
    runQueued(Guard);
  }

private:
  void runQueued(std::unique_lock<std::mutex> &Guard) {
    const Work *Task = std::exchange(Queued, nullptr);
    Guard.unlock();
    if (Task)
      (*Task)();
  }

  void work() {
    for (;;) {
      std::unique_lock Guard(Lock);
      HasWork.wait(Guard, [this] { return Stop || Queued; });
      if (!Queued)
        return;
      runQueued(Guard);
    }
  }

  std::mutex Lock;
  std::condition_variable HasWork;
  const Work *Queued = nullptr;
  bool Stop = false;
  pthread_t Workers[2];
};

struct Future {
  void set() { Promise.set_value(); }
  void wait() { Result.wait(); }
  std::promise<void> Promise;
  std::future<void> Result = Promise.get_future();
};

struct TimedFuture : Future {
  void wait() { Result.wait_for(std::chrono::hours(1)); }
};

struct Latch {
  void set() { Left.count_down(); }
  void wait() { Left.wait(); }
  std::latch Left{1};
};

struct Semaphore {
  Semaphore() { sem_init(&Done, 0, 0); }
  void set() { sem_post(&Done); }
  void wait() { sem_wait(&Done); }
  sem_t Done;
};

struct Condition {
  void set() {
    holding(Lock, [this] { Done = true, Changed.notify_one(); });
  }
  void wait() {
    std::unique_lock Guard(Lock);
    Changed.wait(Guard, [this] { return Done; });
  }
  std::mutex Lock;
  std::condition_variable Changed;
  bool Done = false;
};

/// A task of one pool has another worker set an event, and waits for that.
template <class Event, bool SamePool = true, bool Helps = false>
static void nested() {
  Pool Outer, Second;
  Pool &Inner = SamePool ? Outer : Second;
  const auto Parent = [&] {
    Event Done;
    const auto Child = [&] { Done.set(), step(0); };
    const Work Part = Child;
    Inner.post(Part);
    awaitStep(1);
    if (Helps)
      Inner.help();
    Done.wait();
    step(1);
  };
  const Work Whole = Parent;
  Outer.post(Whole);
  awaitStep(2);
}

template <class Event> static void patterns(const char *Name) {
  Group = Name;
  expect(Warning, "own-pool", nested<Event>,
         {.Reports = 1,
          .Mentions = {"another worker of its own pool", "Pool::HasWork"}});
  expect(Silent, "other-pool", nested<Event, false>);
  expect(Silent, "helps", nested<Event, true, true>);
}

static void scenarios() {
  patterns<Future>("future");
  patterns<Latch>("latch");
  patterns<Semaphore>("semaphore");
  patterns<Condition>("condition");
  Group = "";
  expect(Silent, "timed", nested<TimedFuture>);
  expect(Silent, "waiter-is-no-worker", [] {
    Future Done;
    const auto Child = [&] { Done.set(); };
    const Work Task = Child;
    Pool Only;
    Only.post(Task);
    Done.wait();
  });
}
