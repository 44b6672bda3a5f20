// Evidence outlasts the threads that come between, and where a sample does lose
// some, one note says so.
// RUN: %cxx %s -o %t

// RUN: %exits 66 %t inversion 2>&1 | FileCheck %s --check-prefix=ERROR
// RUN: %run %t inversion joined 2>&1 | FileCheck %s --check-prefix=ORDERED
// RUN: %exits 66 %t latch 2>&1 | FileCheck %s --check-prefix=ERROR
// RUN: %run %t latch joined 2>&1 | count 0
// RUN: %run %t scattered 2>&1 | FileCheck %s --check-prefix=LOST
// RUN: %run %t scattered unlocked 2>&1 | count 0

// ERROR-NOT: xrel: note:
// ERROR: xrel: error: possible deadlock: {{.*}}Config
// ORDERED-NOT: xrel: note:
// ORDERED: xrel: warning: possible deadlock: {{.*}}Config
// LOST: xrel: note: a thread waits, under a lock, for one that ended long ago
// LOST-NOT: xrel:

#include "harness.h"
#include "step.h"

#include <latch>
#include <mutex>
#include <semaphore.h>
#include <thread>

namespace {

std::mutex Config, Cache;

void runThreads(int Count) {
  for (int I = 0; I < Count; ++I)
    std::thread([] {}).join();
}

void inversion(bool Joined) {
  std::thread Early([] {
    {
      const std::lock_guard Outer(Config), Inner(Cache);
    }
    step(0);
  });
  awaitStep(1);
  if (Joined)
    Early.join();
  runThreads(50'000);
  {
    const std::lock_guard Outer(Cache), Inner(Config);
  }
  if (!Joined)
    Early.join();
}

void latch(bool Joined) {
  static std::latch Ready(1);
  std::thread Early([] {
    {
      const std::lock_guard Held(Config);
    }
    Ready.count_down();
    step(0);
  });
  awaitStep(1);
  Joined ? Early.join() : Early.detach();
  runThreads(1000);
  const std::lock_guard Held(Config);
  Ready.wait();
}

/// A thread leaves more signals than are committed ahead when it is forgotten.
void scattered(bool Unlocked) {
  static sem_t Done[100];
  for (sem_t &Each : Done)
    sem_init(&Each, 0, 0);
  std::thread([] {
    {
      const std::lock_guard Held(Config);
    }
    for (sem_t &Each : Done)
      sem_post(&Each);
    step(0);
  }).detach();
  awaitStep(1);
  runThreads(1000);
  std::unique_lock Held(Config);
  if (Unlocked)
    Held.unlock();
  sem_wait(&Done[98]);
  sem_wait(&Done[99]);
}

} // namespace

int main(int Argc, char **Argv) {
  const auto Case = isCase(Argv, "inversion") ? inversion
                    : isCase(Argv, "latch")   ? latch
                                              : scattered;
  Case(Argc > 2);
}
