// Locks and threads that wrappers make are named by the wrappers' callers. With
// no symbols at all, the headline stays short and the report says what it lacks.
//
// RUN: %enter && %cxx %s -o checked && %plain_cxx %s -o plain
// RUN: %exits 66 ./checked 2>&1 | FileCheck %s --implicit-check-not='debug symbols'
// RUN: %exits 66 %xrel run ./plain 2>&1 | FileCheck %s --implicit-check-not='debug symbols'
//
// RUN: %plain_cxx -s %s -o stripped-program
// RUN: %exits 66 %xrel run ./stripped-program all 2>report
// RUN: FileCheck %s --check-prefix=BARE <report
// RUN: not grep -E '^xrel: .{95}' report
// BARE: xrel: error: mutex made at stripped-program is unlocked by a thread
// BARE: xrel: error: possible deadlock: mutex A -> thread 2 -> mutex A
// BARE-NEXT: mutex A: made at stripped-program+0x
// BARE: needs debug symbols
// BARE: {{^  /.*}}/stripped-program
//
// A baseline and a suppression for version 1's names still match.
// RUN: %run %xrel run --baseline %S/Inputs/version1/wrapped-names.baseline ./plain
// RUN: echo 'class:mutex made at * via wrapped-names.cpp' >rules
// RUN: %run %xrel run --suppressions=rules ./plain

#include "harness.h"
#include "step.h"

#include <thread>

static pthread_mutex_t *newMutex() {
  auto *Lock = new pthread_mutex_t;
  pthread_mutex_init(Lock, nullptr);
  return Lock;
}

struct Thread {
  void start(void (*Work)(pthread_mutex_t *), pthread_mutex_t *Lock) {
    Handle = std::thread(Work, Lock);
  }
  std::thread Handle;
};

static void work(pthread_mutex_t *Lock) {
  pthread_mutex_lock(Lock);
  pthread_mutex_unlock(Lock);
  step(0);
}

int main(int Count, char **) {
  Thread Worker;
  // CHECK: xrel: error: possible deadlock: mutex made at wrapped-names.cpp:[[#@LINE+3]]
  // CHECK-SAME: -> thread made at wrapped-names.cpp:[[#@LINE+3]] ->
  // CHECK: thread 2 (made at wrapped-names.cpp:[[#@LINE+2]])
  pthread_mutex_t *Lock = newMutex();
  Worker.start(work, Lock);
  step(1);
  pthread_mutex_lock(Lock);
  Worker.Handle.join();
  pthread_mutex_unlock(Lock);
  if (Count > 1)
    pthread_mutex_unlock(newMutex());
  return 0;
}
