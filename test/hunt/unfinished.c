// When time runs out in the first run, the hunt says where the threads are. It
// cannot tell a hang from a long run then, so that is no error. What the run
// had reported by then is kept.
// RUN: %enter
// RUN: %cc %s -o unfinished
// RUN: %exits 1 xrel hunt --time=3 -o saved.xrel ./unfinished 2>report & polls=$!; \
// RUN:   %exits 66 xrel hunt --time=3 ./unfinished misuse 2>misuse && wait $polls
// RUN: FileCheck %s --implicit-check-not='xrel: error' --implicit-check-not=reproduce: <report
// RUN: %run xrel check saved.xrel 2>&1 | grep 'xrel: warning: timeout'
// RUN: FileCheck %s --check-prefix=MISUSE <misuse

// CHECK:      xrel: warning: possible deadlock:
// CHECK:      Not aimed at: the first run did not end.
// CHECK:      xrel: warning: timeout: 2 threads are unfinished
// CHECK-NEXT: Only a warning: time ran out, and the run may be hung or just long.
// CHECK-DAG:  is waiting for A, which thread 1 holds
// CHECK-DAG:  at answer {{.*}}unfinished.c
// CHECK-DAG:  thread 1 (main) is asleep in usleep
// CHECK:      xrel: fatal: the first run, which has no pauses, did not end in

// MISUSE: xrel: error:
// MISUSE: Proved in run 1, with no pause.
// MISUSE: xrel: warning: timeout:

#include "harness.h"
#include "step.h"

static pthread_mutex_t A = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t B = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Destroyed = PTHREAD_MUTEX_INITIALIZER;
static volatile int Answered;

static void *answer(void *Unused) {
  NEST(&B, &A);
  step(0);
  step(2);
  pthread_mutex_lock(&A);
  Answered = 1;
  pthread_mutex_unlock(&A);
  return Unused;
}

int main(int Count, char **Words) {
  if (Count > 1 && *Words[1]) {
    pthread_mutex_destroy(&Destroyed);
    pthread_mutex_lock(&Destroyed);
  }
  SPAWN(answer, NULL);
  awaitStep(1);
  NEST(&A, &B);
  pthread_mutex_lock(&A);
  step(1);
  while (!Answered)
    usleep(1000000);
}
