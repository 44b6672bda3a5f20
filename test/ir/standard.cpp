// The hooks of the C++ primitives, as a tracing runtime sees them: each operation
// once, on the user's line, and nothing from inside the library.
//
// RUN: %build_tracer
// RUN: %cxx -O0 %s %tracer -o %t && %run %t | FileCheck %s --check-prefixes=CHECK,GNU
// RUN: %if libcxx %{ %cxx %libcxx -O0 %s %tracer -o %t && %run %t \
// RUN:   | FileCheck %s --check-prefixes=CHECK,LLVM %}

#include "Inputs/trace.h"

#include <atomic>
#include <barrier>
#include <condition_variable>
#include <functional>
#include <future>
#include <latch>
#include <mutex>
#include <optional>
#include <semaphore>
#include <shared_mutex>
#include <stop_token>
#include <thread>

using namespace std::chrono_literals;

static std::mutex M, N;

// libc++ gives these their counts at compile time.
// CHECK: After Init Semaphore #{{.}} 3
static std::counting_semaphore<8> Credits{3};
// CHECK: After Init Semaphore #{{.}} 1
static struct {
  int Before = 1;
  std::binary_semaphore Slot{1};
} Device;

static void guards() {
  // CHECK: == guards
  traceSection("guards");
  {
    // CHECK-NEXT: MutexLock Lock Mutex M 0 in std::mutex::lock at [[@LINE+1]]
    std::lock_guard Guard(M);
    // CHECK-NEXT: MutexUnlock Unlock Mutex M 0 in std::mutex::unlock at [[@LINE+1]]
  }
  {
    std::unique_lock Guard(M, std::defer_lock);
    // CHECK-NEXT: After TryLock Mutex M 1 in std::mutex::try_lock at [[@LINE+1]]
    (void)Guard.try_lock();
    // CHECK-NEXT: MutexUnlock Unlock Mutex M
    Guard = {};
  }
  {
    // CHECK-NEXT: Before LockAll None 0 0 in std::lock at [[@LINE+4]]
    // CHECK-NEXT: MutexLock Lock Mutex M
    // CHECK-NEXT: After TryLock Mutex N 1
    // CHECK-NEXT: After LockAll
    std::scoped_lock Both(M, N);
    // CHECK-NEXT: MutexUnlock Unlock Mutex M
    // CHECK-NEXT: MutexUnlock Unlock Mutex N
  }
  {
    // CHECK-NEXT: MutexLock Lock Mutex M 0 in std::mutex::lock at library
    // CHECK-NEXT: MutexUnlock Unlock Mutex M
    std::optional<std::unique_lock<std::mutex>> Guard(std::in_place, M);
  }
  // CHECK-NEXT: MutexLock Lock Mutex N
  // CHECK-NEXT: MutexUnlock Unlock Mutex N
  std::invoke(&std::mutex::lock, N), std::mem_fn (&std::mutex::unlock)(N);

  // GNU-NEXT: After Init RwLock #1
  // LLVM-NEXT: After Init Lock #1
  std::shared_mutex Table;
  // GNU-NEXT: ReadLock Lock RwLock #1 0 shared in std::shared_mutex::lock_shared at [[@LINE+5]]
  // GNU-NEXT: RwUnlock Unlock RwLock #1
  // LLVM-NEXT: Before Lock Lock #1 0 shared prefers-writers
  // LLVM-NEXT: After Lock Lock #1 1
  // LLVM-NEXT: Before Unlock Lock #1
  std::shared_lock Reader(Table);
  // LLVM-NEXT: Before Destroy Lock #1
}

static void conditions() {
  // CHECK-NEXT: == conditions
  traceSection("conditions");
  // CHECK-NEXT: After Init Condition #1
  // CHECK-NEXT: MutexLock Lock Mutex M
  auto Changed = std::make_unique<std::condition_variable>();
  std::unique_lock Guard(M);
  // CHECK-NEXT: Before SkipWait Condition #1 M in std::condition_variable::wait at [[@LINE+1]]
  Changed->wait(Guard, [] { return true; });
  // CHECK-NEXT: Before SkipWait Condition #1 M
  while (!Guard)
    Changed->wait(Guard);
  // The predicate runs outside the wait.
  // CHECK-NEXT: MutexLock Lock Mutex N
  // CHECK-NEXT: MutexUnlock Unlock Mutex N
  // CHECK-NEXT: Before Wait Condition #1 M timed in std::condition_variable::wait_for
  // CHECK-NEXT: After Wait Condition #1 0
  // The loop's exit speaks for a wait whose test is seen, even after a timeout.
  // CHECK-NEXT: Before SkipWait Condition #1 M timed
  // CHECK-NEXT: MutexLock Lock Mutex N
  // CHECK-NEXT: MutexUnlock Unlock Mutex N
  Changed->wait_for(Guard, 0s, [] { return std::lock_guard(N), false; });
  // CHECK-NEXT: Before Signal Condition #1
  // CHECK-NEXT: MutexUnlock Unlock Mutex M
  Guard.unlock();
  Changed->notify_all();

  // CHECK: After Init Condition #[[#ANY:]] 0 in std::condition_variable_any
  std::condition_variable_any Any;
  // CHECK-NEXT: MutexLock Lock Mutex M
  // CHECK-NEXT: Before Wait Condition #[[#ANY]] M timed opaque
  // CHECK-NEXT: After Wait Condition #[[#ANY]] 0 timed opaque
  Guard.lock(), Any.wait_for(Guard, 0s);
  // CHECK-NEXT: Before SkipWait Condition #[[#ANY]] M in
  Any.wait(M, [] { return true; });
  // CHECK-NEXT: Before Signal Condition #[[#ANY]]
  Any.notify_one();
  // CHECK-NEXT: Before Destroy Condition #[[#ANY]]
  // CHECK-NEXT: MutexUnlock Unlock Mutex M
  // CHECK-NEXT: Before Destroy Condition #1
}

static void events() {
  // CHECK-NEXT: == events
  traceSection("events");
  // CHECK-NEXT: Before Signal Semaphore Credits 2
  // CHECK-NEXT: Before Wait Semaphore Credits 0 in
  // CHECK-NEXT: After Wait Semaphore Credits 1
  // CHECK-NEXT: After TryWait Semaphore #1 1
  Credits.release(2), Credits.acquire(), (void)Device.Slot.try_acquire();
  // CHECK-NEXT: After Init Latch #2
  // CHECK-NEXT: Before Signal Latch #2
  // CHECK-NEXT: Before Wait Latch #2
  // CHECK-NEXT: After Wait Latch #2 1
  std::latch Done(1);
  Done.arrive_and_wait();
  // CHECK-NEXT: After Init Barrier #3 1
  // CHECK-NEXT: Before Signal Barrier #3
  // CHECK-NEXT: Before Wait Barrier #3
  // CHECK-NEXT: After Wait Barrier #3 1
  std::barrier<> Phase(1);
  Phase.arrive_and_wait();
  // CHECK-NEXT: Before Wait Atomic #4 0 in std::atomic::wait
  // CHECK-NEXT: After Wait Atomic #4 1
  // CHECK-NEXT: Before Signal Atomic #4
  static std::atomic<bool> Flag;
  Flag.wait(true), std::atomic_notify_all(&Flag);
  // A loop that polls counts as a wait, and one that takes a lock does not.
  // CHECK-NEXT: Before Wait Atomic #4 0 in std::atomic::wait
  // CHECK-NEXT: After Wait Atomic #4 1
  while (Flag.load())
    Flag.wait(true);
  while (Flag.exchange(false))
    Flag.wait(true);
  static int Plain;
  NAME(Plain);
  // CHECK-NEXT: Before Signal Atomic Plain
  std::atomic_ref<int>(Plain).notify_one();
  // CHECK-NEXT: Before Destroy Barrier #3
}

static void futures() {
  // CHECK-NEXT: == promise
  traceSection("promise");
  std::future<int> Result;
  {
    // CHECK-NEXT: After Init Future #1 0 in std::promise::promise at [[@LINE+1]]
    std::promise<int> Kept, Moved(std::move(Kept));
    Result = Moved.get_future();
    // CHECK-NEXT: Before Wait Future #1 0 timed
    // CHECK-NEXT: After Wait Future #1 0 timed
    (void)Result.wait_for(0s);
    // CHECK-NEXT: Before Signal Future #1 0 in std::promise::set_value at [[@LINE+1]]
    Moved.set_value(1);
  }
  // CHECK-NEXT: Before Wait Future #1 0 in std::future::get at [[@LINE+2]]
  // CHECK-NEXT: After Wait Future #1 1
  Result.get();

  // CHECK-NEXT: == broken
  traceSection("broken");
  // CHECK-NEXT: After Init Future #1
  // CHECK-NEXT: Before Signal Future #1 0 in std::promise::~promise
  Result = std::promise<int>().get_future();
  try {
    // CHECK-NEXT: Before Wait Future #1
    // CHECK-NEXT: After Wait Future #1 1
    Result.get();
  } catch (const std::future_error &) {
    traceSection("task"); // CHECK-NEXT: == task
  }
  // CHECK-NEXT: After Init Future #1
  // CHECK-NEXT: Before Task
  // CHECK-NEXT: MutexLock Lock Mutex M
  // CHECK-NEXT: MutexUnlock Unlock Mutex M
  // CHECK-NEXT: Before Signal Future #1
  // CHECK-NEXT: After Task
  std::packaged_task<void()>([] { std::lock_guard Guard(M); })();

  // CHECK-NEXT: == deferred
  traceSection("deferred");
  // CHECK-NEXT: After Init Future #1 0 in std::async
  // CHECK-NEXT: Before Wait Future #1
  // CHECK-NEXT: Before Task
  // CHECK-NEXT: Before Signal Future #1
  // CHECK-NEXT: After Task
  // CHECK-NEXT: After Wait Future #1 1
  std::async(std::launch::deferred, [] {}).get();

  // CHECK-NEXT: == async
  traceSection("async");
  // CHECK-NEXT: After Init Future #1 0 in std::async
  // CHECK-NEXT: Before Spawn
  // CHECK-NEXT: After Spawn
  // LLVM-NEXT: Before Destroy Thread
  // CHECK-NEXT: Before Wait Future #1 0 in std::future::~future
  // CHECK-NEXT: After Wait Future #1 1
  [[maybe_unused]] const auto Running = std::async(std::launch::async, [] {});
  // GNU-NEXT: + Before Start
  // CHECK-NEXT: + Before Task
  // CHECK-NEXT: + Before Signal Future #1
}

static void threads() {
  // CHECK: == jthread
  traceSection("jthread");
  {
    // GNU: Before Spawn Thread [[TOKEN:#.]] 0 in std::thread
    // LLVM: Before Spawn Thread 0 0 in std::thread
    // CHECK-NEXT: After Spawn Thread 1 [[THREAD:#.]]
    std::jthread Thread([] {});
    // CHECK-NEXT: Before Wait Thread [[THREAD]] 0 in std::jthread::~jthread at [[@LINE+2]]
    // CHECK-NEXT: After Wait Thread [[THREAD]] 1
  }
  // GNU-NEXT: + Before Start Thread [[TOKEN]]

  // CHECK: == callback
  traceSection("callback");
  std::stop_source Source;
  // CHECK-NEXT: After Init Callback #1
  std::stop_callback Callback(Source.get_token(),
                              [] { std::lock_guard Guard(M); });
  // CHECK-NEXT: Before Lock Callback #1
  // CHECK-NEXT: After Lock Callback #1 1
  // CHECK-NEXT: MutexLock Lock Mutex M
  // CHECK-NEXT: MutexUnlock Unlock Mutex M
  // CHECK-NEXT: Before Unlock Callback #1
  Source.request_stop();
  // CHECK-NEXT: Before Lock Callback #1 0 in std::stop_callback::~stop_callback at [[@LINE+3]]
  // CHECK-NEXT: After Lock Callback #1 1
  // CHECK-NEXT: Before Unlock Callback #1
}

static int make(bool Throws) { return Throws ? throw 1 : 0; }

static void useStatic(bool Throws, bool Blocks) try {
  InitializersBlock = Blocks;
  [[maybe_unused]] static const int Value = make(Throws);
  [[maybe_unused]] static const bool Trivial = Blocks;
} catch (int) {
  traceSection("caught");
}

static void onces() {
  // CHECK-NEXT: == static
  traceSection("static");
  // CHECK-NEXT: Before Once Once #1
  // CHECK-NEXT: After Once Once #1 0
  // CHECK-NEXT: == caught
  useStatic(true, true);
  // It is announced, done or not, until the runtime says that it does not matter.
  // CHECK-NEXT: Before Once
  // CHECK-NEXT: After Once Once #1 1
  // CHECK-NEXT: Before Once
  // CHECK-NEXT: After Once Once #1 1
  useStatic(false, true), useStatic(false, false), useStatic(false, false);

  static std::once_flag Flag;
  NAME(Flag);
  try {
    // CHECK-NEXT: Before Once Once Flag 0 in std::call_once
    // CHECK-NEXT: After Once Once Flag 0
    std::call_once(Flag, make, true);
  } catch (int) {
    traceSection("end"); // CHECK-NEXT: == end
  }
}

int main() {
  NAME(M), NAME(N), NAME(Credits);
  guards(), conditions(), events(), futures(), threads(), onces();
}
