// Without the plugin a skipped wait is not seen. A join under a lock is an error
// there too, but only a warning if the thread has notified under that lock.
// RUN: %plain_cc %s -o %t
// RUN: %exits 66 %xrel run -- %t 2>&1 | FileCheck %s --check-prefix=BUG
// RUN: %run %xrel run -- %t told 2>&1 | FileCheck %s --check-prefix=TOLD
// BUG: xrel: error: possible deadlock
// TOLD: threads seem to count themselves in

#include "harness.h"
#include "step.h"

static pthread_mutex_t List = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Changed = PTHREAD_COND_INITIALIZER;
static int Tells, Done;

static void *work(void *Unused) {
  pthread_mutex_lock(&List);
  Done = 1;
  if (Tells)
    pthread_cond_broadcast(&Changed);
  pthread_mutex_unlock(&List);
  step(0);
  return Unused;
}

int main(int Argc, char **Argv) {
  Tells = Argc > 1 && isCase(Argv, "told");
  const pthread_t Worker = SPAWN(work, NULL);
  awaitStep(1);
  pthread_mutex_lock(&List);
  while (Tells && !Done)
    pthread_cond_wait(&Changed, &List);
  pthread_join(Worker, NULL);
  pthread_mutex_unlock(&List);
}
