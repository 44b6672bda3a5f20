//===- events.h - Every event, behind one interface -------------*- C++ -*-===//
//
// Each is signalled once and waited for once. Where the primitive has such
// forms, tryWait() polls and timedWait() waits with a timeout, and then
// gives up.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_EVENTS_H
#define XREL_TEST_EVENTS_H

#include "../../Inputs/posix.h"

#include <atomic>
#include <barrier>
#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <semaphore.h>
#include <semaphore>
#include <shared_mutex>

struct PosixCondition {
  void signal() {
    pthread_mutex_lock(&Mutex);
    Ready = true;
    pthread_cond_signal(&Changed);
    pthread_mutex_unlock(&Mutex);
  }
  void wait() {
    pthread_mutex_lock(&Mutex);
    while (!Ready)
      pthread_cond_wait(&Changed, &Mutex);
    pthread_mutex_unlock(&Mutex);
  }
  void timedWait() {
    pthread_mutex_lock(&Mutex);
    while (!Ready)
      if (pthread_cond_timedwait(&Changed, &Mutex, deadline()) != 0)
        break;
    pthread_mutex_unlock(&Mutex);
  }
  pthread_mutex_t Mutex = PTHREAD_MUTEX_INITIALIZER;
  pthread_cond_t Changed = PTHREAD_COND_INITIALIZER;
  bool Ready = false;
};

struct C11Condition {
  C11Condition() {
    mtx_init(&Mutex, mtx_plain);
    cnd_init(&Changed);
  }
  void signal() {
    mtx_lock(&Mutex);
    Ready = true;
    cnd_broadcast(&Changed);
    mtx_unlock(&Mutex);
  }
  void wait() {
    mtx_lock(&Mutex);
    while (!Ready)
      cnd_wait(&Changed, &Mutex);
    mtx_unlock(&Mutex);
  }
  void timedWait() {
    mtx_lock(&Mutex);
    while (!Ready)
      if (cnd_timedwait(&Changed, &Mutex, deadline()) != thrd_success)
        break;
    mtx_unlock(&Mutex);
  }
  mtx_t Mutex;
  cnd_t Changed;
  bool Ready = false;
};

template <class Condition, class Lock> struct ConditionLoop {
  void signal() {
    std::lock_guard Guard(Mutex);
    Ready = true;
    Changed.notify_one();
  }
  void wait() {
    std::unique_lock Guard(Mutex);
    while (!Ready)
      Changed.wait(Guard);
  }
  void timedWait() {
    std::unique_lock Guard(Mutex);
    while (!Ready)
      if (Changed.wait_for(Guard, Long) == std::cv_status::timeout)
        break;
  }
  Lock Mutex;
  Condition Changed;
  bool Ready = false;
};

/// Unlike ConditionLoop, it notifies after unlocking.
template <class Condition, class Lock> struct ConditionPredicate {
  void signal() {
    Mutex.lock();
    Ready = true;
    Mutex.unlock();
    Changed.notify_all();
  }
  void wait() {
    std::unique_lock Guard(Mutex);
    Changed.wait(Guard, [this] { return Ready; });
  }
  void timedWait() {
    std::unique_lock Guard(Mutex);
    Changed.wait_until(Guard, std::chrono::system_clock::now() + Long,
                       [this] { return Ready; });
  }
  Lock Mutex;
  Condition Changed;
  bool Ready = false;
};

struct StoppableCondition
    : ConditionPredicate<std::condition_variable_any, std::mutex> {
  void wait() {
    std::unique_lock Guard(Mutex);
    Changed.wait(Guard, Stop.get_token(), [this] { return Ready; });
  }
  std::stop_source Stop;
};

struct PosixSemaphore {
  PosixSemaphore() { sem_init(&Raw, 0, 0); }
  void signal() { sem_post(&Raw); }
  void wait() { sem_wait(&Raw); }
  bool tryWait() { return sem_trywait(&Raw) == 0; }
  void timedWait() { sem_timedwait(&Raw, deadline()); }
  sem_t Raw;
};

template <class Semaphore> struct StdSemaphore {
  void signal() { Raw.release(); }
  void wait() { Raw.acquire(); }
  bool tryWait() { return Raw.try_acquire(); }
  void timedWait() { (void)Raw.try_acquire_for(Long); }
  Semaphore Raw{0};
};

struct Latch {
  void signal() { Raw.count_down(); }
  void wait() { Raw.wait(); }
  bool tryWait() { return Raw.try_wait(); }
  std::latch Raw{1};
};

struct ArrivingLatch {
  void signal() { Raw.count_down(); }
  void wait() { Raw.arrive_and_wait(); }
  std::latch Raw{2};
};

struct Barrier {
  void signal() { (void)Raw.arrive(); }
  void wait() { Raw.wait(Raw.arrive()); }
  std::barrier<> Raw{2};
};

struct DroppedBarrier {
  void signal() { Raw.arrive_and_drop(); }
  void wait() { Raw.arrive_and_wait(); }
  std::barrier<> Raw{2};
};

/// In these two the signaller waits as well.
struct MeetingBarrier {
  void signal() { Raw.arrive_and_wait(); }
  void wait() { Raw.arrive_and_wait(); }
  std::barrier<> Raw{2};
};

struct PosixBarrier {
  PosixBarrier() { pthread_barrier_init(&Raw, nullptr, 2); }
  void signal() { pthread_barrier_wait(&Raw); }
  void wait() { pthread_barrier_wait(&Raw); }
  pthread_barrier_t Raw;
};

struct FutureValue {
  void signal() { Promise.set_value(1); }
  void wait() { Future.get(); }
  void timedWait() { Future.wait_for(Long); }
  std::promise<int> Promise;
  std::future<int> Future = Promise.get_future();
};

struct FutureException {
  void signal() { Promise.set_exception(std::make_exception_ptr(1)); }
  void wait() { Future.wait(); }
  std::promise<void> Promise;
  std::future<void> Future = Promise.get_future();
};

struct BrokenPromise {
  void signal() { std::promise<void> Abandoned(std::move(Promise)); }
  void wait() { Future.wait(); }
  std::promise<void> Promise;
  std::future<void> Future = Promise.get_future();
};

struct SharedFuture {
  void signal() { Promise.set_value(); }
  void wait() { std::shared_future(Future).get(); }
  void timedWait() {
    Future.wait_until(std::chrono::steady_clock::now() + Long);
  }
  std::promise<void> Promise;
  std::shared_future<void> Future = Promise.get_future().share();
};

struct PackagedTask {
  void signal() { Task(); }
  void wait() { Future.get(); }
  std::packaged_task<int()> Task{[] { return 1; }};
  std::future<int> Future = Task.get_future();
};

template <class Value> struct Atomic {
  void signal() {
    Raw = 1;
    Raw.notify_one();
  }
  void wait() { Raw.wait(0); }
  std::atomic<Value> Raw{0};
};

struct AtomicFlag {
  void signal() {
    Raw.test_and_set();
    Raw.notify_all();
  }
  void wait() { Raw.wait(false); }
  std::atomic_flag Raw;
};

#endif // XREL_TEST_EVENTS_H
