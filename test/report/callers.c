// Two callers that reach one operation at the same depth of stack each get
// their own stack, so a report names the call that was made under the lock.
//
// RUN: %cc -O0 %s -o %t
// RUN: %exits 66 %t 2>&1 | FileCheck %s --check-prefixes=CHECK,LOCK
// RUN: %exits 66 %t signal 2>&1 | FileCheck %s --check-prefixes=CHECK,SIGNAL
// RUN: %plain_cc -O0 %s -o %t.plain
// RUN: %exits 66 %xrel run -- %t.plain 2>&1 | FileCheck %s --check-prefixes=CHECK,LOCK
// CHECK: xrel: error: possible deadlock

#include "harness.h"
#include "step.h"

static pthread_mutex_t Slabs = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t List = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Arrived = PTHREAD_COND_INITIALIZER;
static int Arrivals;

static void unlinkItem(void) {
  pthread_mutex_lock(&List);
  pthread_mutex_unlock(&List);
}

static void *move(void *Unused) {
  unlinkItem();
  pthread_mutex_lock(&Slabs);
  // LOCK: at unlinkItem
  // LOCK-NEXT: by move {{.*}}callers.c:[[@LINE+1]]
  unlinkItem();
  pthread_mutex_unlock(&Slabs);
  step(0);
  return Unused;
}

static void arrive(void) {
  pthread_mutex_lock(&List);
  ++Arrivals;
  pthread_cond_signal(&Arrived);
  pthread_mutex_unlock(&List);
}

static void *work(void *Unused) {
  arrive();
  pthread_mutex_lock(&Slabs);
  pthread_mutex_unlock(&Slabs);
  // SIGNAL: then signals Arrived
  // SIGNAL-NEXT: at arrive
  // SIGNAL-NEXT: by work {{.*}}callers.c:[[@LINE+1]]
  arrive();
  step(0);
  return Unused;
}

int main(int Argc, char **Argv) {
  const int Signals = Argc > 1 && isCase(Argv, "signal");
  const pthread_t Other = SPAWN(Signals ? work : move, NULL);
  awaitStep(1);
  if (Signals) {
    pthread_mutex_lock(&Slabs);
    pthread_mutex_lock(&List);
    while (Arrivals < 2)
      pthread_cond_wait(&Arrived, &List);
    pthread_mutex_unlock(&List);
    pthread_mutex_unlock(&Slabs);
  } else {
    NEST(&List, &Slabs);
  }
  pthread_join(Other, NULL);
}
