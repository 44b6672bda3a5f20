//===- handoff.cpp - Workloads beyond plain mutexes -----------------------===//
//
// Annotated locks, tries, semaphores, and hand-overs among several threads.
// Usage: handoff WORKLOAD [OPS]. Prints nanoseconds per operation.
//
//===----------------------------------------------------------------------===//

#include "driver.h"

#include <xrel/xrel.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <future>
#include <memory>
#include <mutex>
#include <semaphore.h>
#include <thread>
#include <vector>

namespace {

class SpinLock {
public:
  XREL_ACQUIRE(0) void lock() {
    while (Taken.exchange(true, std::memory_order_acquire)) {
    }
  }
  XREL_RELEASE(0) void unlock() {
    Taken.store(false, std::memory_order_release);
  }

private:
  std::atomic<bool> Taken{false};
};

struct Shard {
  SpinLock Lock;
};
struct Slot {
  SpinLock Lock;
  long Value = 0;
};

void annotated(long Ops) {
  auto TheShard = std::make_unique<Shard>();
  auto TheSlot = std::make_unique<Slot>();
  for (long I = 0; I < Ops; ++I) {
    const std::lock_guard Outer(TheShard->Lock);
    const std::lock_guard Inner(TheSlot->Lock);
    ++TheSlot->Value;
  }
}

void tries(long Ops) {
  std::mutex From, To;
  for (long I = 0; I < Ops; ++I)
    const std::scoped_lock Both(From, To);
}

void semaphore(long Ops) {
  sem_t Slots;
  sem_init(&Slots, 0, 4);
  for (long I = 0; I < Ops; ++I) {
    sem_wait(&Slots);
    sem_post(&Slots);
  }
}

// No lock at all: reference counts and a polled flag must stay nearly free.
void atomics(long Ops) {
  static std::atomic<bool> Stop;
  auto Owner = std::make_shared<long>();
  for (long I = 0; I < Ops && !Stop; ++I) {
    // The copy is the workload.
    // NOLINTNEXTLINE(performance-unnecessary-copy-initialization)
    auto Copy = Owner;
    ++*Copy;
  }
}

// A promise for every operation.
void futures(long Ops) {
  for (long I = 0; I < Ops; ++I) {
    std::promise<long> Answer;
    auto Result = Answer.get_future();
    Answer.set_value(I);
    Result.get();
  }
}

// A database's write queue: each request brings a condition variable of its
// own.
void requests(long Ops) {
  std::mutex Lock;
  std::deque<std::condition_variable *> Line;
  for (long I = 0; I < Ops; ++I) {
    std::condition_variable Turn;
    std::unique_lock Guard(Lock);
    Line.push_back(&Turn);
    while (Line.front() != &Turn)
      Turn.wait(Guard);
    Line.pop_front();
    if (!Line.empty())
      Line.front()->notify_one();
  }
}

// An asynchronous logger: four producers, one consumer.
void logger(long Ops) {
  std::mutex Lock;
  std::condition_variable NotEmpty, NotFull;
  std::deque<long> Items;
  std::vector<std::jthread> Producers;
  Producers.reserve(4);
  for (int P = 0; P < 4; ++P)
    Producers.emplace_back([&] {
      for (long I = 0; I < Ops / 4; ++I) {
        {
          std::unique_lock Guard(Lock);
          NotFull.wait(Guard, [&] { return Items.size() < 8192; });
          Items.push_back(I);
        }
        NotEmpty.notify_one();
      }
    });
  for (long I = 0; I < Ops / 4 * 4; ++I) {
    {
      std::unique_lock Guard(Lock);
      NotEmpty.wait(Guard, [&] { return !Items.empty(); });
      Items.pop_front();
    }
    NotFull.notify_one();
  }
}

} // namespace

int main(int Argc, char **Argv) {
  const Workloads Known{{"annotated", annotated}, {"tries", tries},
                        {"semaphore", semaphore}, {"atomics", atomics},
                        {"futures", futures},     {"requests", requests},
                        {"logger", logger}};
  measure(prepare(Argc, Argv, Known, 2'000'000));
}
