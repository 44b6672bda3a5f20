// A thread holds a lock while it waits for a helper to be idle and hands it
// more work, all on one condition variable. Without the plugin the test is not
// seen, yet the thread's own notification does not end its wait. The helper's
// does, so the helper must not need the lock.
// RUN: %plain_cc %s -o %t
// RUN: %run %xrel run --fail-on=warning -- %t
// RUN: %exits 66 %xrel run -- %t helper-locks 2>&1 | FileCheck %s
// CHECK: xrel: error: possible deadlock: Output -> Changed -> Output

#include "harness.h"
#include "step.h"

static pthread_mutex_t Output = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t State = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Changed = PTHREAD_COND_INITIALIZER;
static int Busy, HelperLocks;

/// Takes step \p Turn if it has to wait.
static void flipTo(int Wanted, int Turn) {
  pthread_mutex_lock(&State);
  if (Busy == Wanted)
    step(Turn);
  while (Busy == Wanted)
    pthread_cond_wait(&Changed, &State);
  Busy = Wanted;
  pthread_cond_broadcast(&Changed);
  pthread_mutex_unlock(&State);
}

static void *help(void *Unused) {
  pthread_mutex_lock(&State);
  step(0);
  while (!Busy)
    pthread_cond_wait(&Changed, &State);
  pthread_mutex_unlock(&State);
  if (HelperLocks) {
    pthread_mutex_lock(&Output);
    pthread_mutex_unlock(&Output);
  }
  step(1);
  awaitStep(3);
  flipTo(0, 0);
  return Unused;
}

int main(int Argc, char **Argv) {
  HelperLocks = Argc > 1 && isCase(Argv, "helper-locks");
  const pthread_t Helper = SPAWN(help, NULL);
  awaitStep(1);
  pthread_mutex_lock(&Output);
  flipTo(1, 2);
  pthread_mutex_unlock(&Output);

  awaitStep(2);
  pthread_mutex_lock(&Output);
  flipTo(1, 2);
  pthread_mutex_unlock(&Output);
  pthread_join(Helper, NULL);
}
