// A real hang on each C++ primitive. Main waits while it holds Config, and the
// thread that would wake it needs Config first.
// DEFINE: %{check} = %cases 66 mutex recursive timed shared scoped condition \
// DEFINE:   any join jthread future shared-future task async async-destructor \
// DEFINE:   semaphore latch barrier atomic once static callback | FileCheck %s
// RUN: %cxx %s -o %t && %{check}
// RUN: %if libcxx %{ %cxx %libcxx %s -o %t && %{check} %}

#include "harness.h"
#include "step.h"

#include <atomic>
#include <barrier>
#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <semaphore>
#include <shared_mutex>
#include <stop_token>
#include <thread>

static std::mutex Config, Queue, Spare;
static std::recursive_mutex Tree;
static std::timed_mutex Device;
static std::shared_mutex Table;
static std::condition_variable Ready;
static std::condition_variable_any AnyReady;
static std::counting_semaphore<8> Credits(0);
static std::latch Loaded(1);
static std::barrier<> Phase(2);
static std::atomic<int> State;
static std::once_flag Setup;
static std::stop_source Stop;

static int needConfig() {
  step(0);
  Config.lock();
  abort();
}

static int instance() {
  static int Instance = needConfig();
  return Instance;
}

static bool never() { return false; }

/// Starts a thread that runs Body, and returns when that needs Config.
template <typename Function> static std::thread start(Function Body) {
  std::thread Thread([Body] {
    Body();
    needConfig();
  });
  step(1);
  return Thread;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  std::thread Worker;
  std::promise<void> Promise;
  std::unique_lock<std::mutex> Guard(Spare, std::defer_lock);
  Config.lock();

  // CHECK-LABEL: case mutex.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Queue
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "mutex")) {
    Worker = start([] { Queue.lock(); });
    Queue.lock();
  }

  // CHECK-LABEL: case recursive.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Tree
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "recursive")) {
    Worker = start([] { Tree.lock(); });
    Tree.lock();
  }

  // CHECK-LABEL: case timed.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Device
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "timed")) {
    Worker = start([] { Device.lock(); });
    Device.lock();
  }

  // CHECK-LABEL: case shared.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Table
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "shared")) {
    Worker = start([] { Table.lock(); });
    Table.lock_shared();
  }

  // CHECK-LABEL: case scoped.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Queue
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "scoped")) {
    Worker = start([] { Queue.lock(); });
    std::scoped_lock Both(Spare, Queue);
  }

  // CHECK-LABEL: case condition.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Ready
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "condition")) {
    Worker = start(never), Guard.lock();
    Ready.wait(Guard, never);
  }

  // CHECK-LABEL: case any.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: AnyReady
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "any")) {
    Worker = start(never), Guard.lock();
    AnyReady.wait(Guard, never);
  }

  // CHECK-LABEL: case join.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.cpp:[[@LINE+2]]
  if (isCase(Argv, "join"))
    start(never).join();

  // CHECK-LABEL: case jthread.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.cpp:[[@LINE+2]]
  if (isCase(Argv, "jthread"))
    std::jthread{needConfig};

  // CHECK-LABEL: case future.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "future")) {
    Worker = start(never);
    Promise.get_future().get();
  }

  // CHECK-LABEL: case shared-future.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "shared-future")) {
    Worker = start(never);
    Promise.get_future().share().wait();
  }

  // CHECK-LABEL: case task.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.cpp:[[@LINE+5]]
  if (isCase(Argv, "task")) {
    std::packaged_task<int()> Task(needConfig);
    std::future<int> Result = Task.get_future();
    Worker = std::thread(std::move(Task));
    Result.get();
  }

  // CHECK-LABEL: case async.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.cpp:[[@LINE+2]]
  if (isCase(Argv, "async"))
    std::async(std::launch::async, needConfig).get();

  // CHECK-LABEL: case async-destructor.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.cpp:[[@LINE+2]]
  if (isCase(Argv, "async-destructor"))
    MUST(std::async(std::launch::async, needConfig).valid());

  // CHECK-LABEL: case semaphore.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Credits
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "semaphore")) {
    Worker = start(never);
    Credits.acquire();
  }

  // CHECK-LABEL: case latch.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Loaded
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "latch")) {
    Worker = start(never);
    Loaded.wait();
  }

  // CHECK-LABEL: case barrier.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Phase
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "barrier")) {
    Worker = start(never);
    Phase.arrive_and_wait();
  }

  // CHECK-LABEL: case atomic.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: State
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "atomic")) {
    Worker = start(never);
    State.wait(0);
  }

  // CHECK-LABEL: case once.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Setup
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "once")) {
    Worker = start([] { std::call_once(Setup, needConfig); });
    std::call_once(Setup, never);
  }

  // CHECK-LABEL: case static.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Instance
  // CHECK-DAG: primitives.cpp:[[@LINE+3]]
  if (isCase(Argv, "static")) {
    Worker = start(instance);
    instance();
  }

  // CHECK-LABEL: case callback.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.cpp:[[@LINE+4]]
  if (isCase(Argv, "callback")) {
    std::stop_callback OnStop(Stop.get_token(), needConfig);
    Worker = start([] { Stop.request_stop(); });
  }

  abort();
}
