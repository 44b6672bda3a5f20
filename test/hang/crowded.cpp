// Correct programs in which hundreds of threads queue on two cores are never
// called stuck, even if a proof is tried at every poll. With `hang`, two more
// threads deadlock beside the crowd, and only they are reported. Inputs/soak.sh
// runs this for longer.
// RUN: %cxx -O1 %s -o %t
// RUN: %S/Inputs/soak.sh %t 0.4
// RUN: env XREL_OPTIONS=hang_after=3 %exits 66 %t hang 60 2>&1 | FileCheck %s

// CHECK: xrel: error: deadlock: 2 threads are stuck on {{Left, Right|Right, Left}}

#include "harness.h"
#include "step.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <shared_mutex>
#include <sys/prctl.h>
#include <thread>
#include <vector>
#include <xrel/xrel.h>

namespace {

using Clock = std::chrono::steady_clock;
constexpr int Crowd = 300;

std::mutex Turnstile, Accounts[8], Left, Right;
std::shared_mutex Table;
std::condition_variable Changed;
pthread_mutex_t Inherits;
std::atomic<int> Word;
int Free = 1;

/// About 20 microseconds.
void work() {
  for (const auto Until = Clock::now() + std::chrono::microseconds(20);
       Clock::now() < Until;) {
  }
}

XREL_ACQUIRE(0) void take(std::atomic<int> *Lock) {
  // Acquire: this is a lock.
  while (Lock->exchange(1, std::memory_order_acquire))
    sched_yield();
}

XREL_RELEASE(0) void give(std::atomic<int> *Lock) {
  Lock->store(0, std::memory_order_release); // See take().
}

void visit(char **Argv, unsigned Turn) {
  if (isCase(Argv, "nested")) {
    const unsigned First = Turn % 7,
                   Second = First + 1 + Turn / 7 % (7 - First);
    const std::lock_guard Outer(Accounts[First]);
    const std::lock_guard Inner(Accounts[Second]);
    work();
  } else if (isCase(Argv, "rwlock") && Turn % 4) {
    const std::shared_lock Reading(Table);
    const std::lock_guard Guard(Turnstile);
    work();
  } else if (isCase(Argv, "rwlock")) {
    const std::lock_guard Writing(Table);
    work();
  } else if (isCase(Argv, "condition")) {
    std::unique_lock Guard(Turnstile);
    Changed.wait(Guard, [] { return Free; });
    Free = 0;
    Guard.unlock();
    work();
    Guard.lock();
    Free = 1;
    Changed.notify_one();
  } else if (isCase(Argv, "inherit")) {
    pthread_mutex_lock(&Inherits);
    work();
    pthread_mutex_unlock(&Inherits);
  } else if (isCase(Argv, "annotated")) {
    take(&Word);
    work();
    give(&Word);
  } else if (isCase(Argv, "spawn")) {
    std::thread([] { const std::lock_guard Guard(Turnstile); }).join();
  } else {
    const std::lock_guard Guard(Turnstile);
    work();
  }
}

void cross(std::mutex *First, std::mutex *Second, int Turn) {
  First->lock();
  step(Turn);
  awaitStep(2);
  Second->lock();
}

} // namespace

int main(int Argc, char **Argv) {
  MUST(Argc == 3);
  cpu_set_t Cores;
  MUST(sched_getaffinity(0, sizeof(Cores), &Cores) == 0);
  for (int Core = CPU_SETSIZE - 1; CPU_COUNT(&Cores) > 2; --Core)
    CPU_CLR(Core, &Cores);
  MUST(sched_setaffinity(0, sizeof(Cores), &Cores) == 0);
  if (isCase(Argv, "unprivileged"))
    MUST(getuid() ? prctl(PR_SET_DUMPABLE, 0) == 0 : setuid(65534) == 0);
  pthread_mutexattr_t How;
  pthread_mutexattr_init(&How);
  pthread_mutexattr_setprotocol(&How, PTHREAD_PRIO_INHERIT);
  pthread_mutex_init(&Inherits, &How);
  if (isCase(Argv, "hang")) {
    std::thread(cross, &Left, &Right, 0).detach();
    std::thread(cross, &Right, &Left, 1).detach();
  }

  // Main only joins, so that all threads but one are often asleep.
  pthread_barrier_t Phase;
  pthread_barrier_init(&Phase, nullptr, Crowd);
  const std::chrono::duration<double> Time(std::strtod(Argv[2], nullptr));
  const auto End = Clock::now() + Time;
  std::vector<std::thread> Threads;
  Threads.reserve(Crowd);
  for (unsigned I = 0; I < Crowd; ++I)
    Threads.emplace_back([&, I] {
      pthread_barrier_wait(&Phase);
      for (unsigned Turn = I; Turn == I || Clock::now() < End; ++Turn)
        visit(Argv, Turn);
    });
  for (std::thread &Each : Threads)
    Each.join();
}
