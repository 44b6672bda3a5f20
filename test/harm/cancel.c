// Cancellation inside each kind of wait. And a lock stays no cancellation point,
// even when xrel prints a report there.
// RUN: %cc %s -o %t && %exits 66 %t 2>&1 | %planted
// RUN: %cc -O2 -fexceptions %s -o %t && %exits 66 %t 2>&1 | %planted

#include "planted.h"
#include "step.h"

#include <semaphore.h>

static pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Other = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Never = PTHREAD_COND_INITIALIZER;
static sem_t Empty;
static int Cleanups;

static void cleanUp(void *Mutex) {
  ++Cleanups;
  MUST(pthread_mutex_unlock(Mutex) == 0);
}

static void *waitOnCondition(void *Tid) {
  pthread_mutex_lock(&Lock);
  pthread_cleanup_push(cleanUp, &Lock);
  publishTid(Tid);
  for (;;)
    pthread_cond_wait(&Never, &Lock);
  pthread_cleanup_pop(0);
}

static void *waitOnSemaphore(void *Tid) {
  publishTid(Tid);
  sem_wait(&Empty);
  abort();
}

static pthread_t Sleeper;
static void *waitOnThread(void *Tid) {
  publishTid(Tid);
  pthread_join(Sleeper, NULL);
  abort();
}

static void cancelAndJoin(pthread_t Thread) {
  void *Result;
  MUST(pthread_cancel(Thread) == 0 && pthread_join(Thread, &Result) == 0);
  MUST(Result == PTHREAD_CANCELED);
}

static pthread_t startBlocked(void *(*Routine)(void *)) {
  int Tid = 0;
  pthread_t Thread = SPAWN(Routine, &Tid);
  awaitBlocked(&Tid);
  return Thread;
}

static void *plantWhileCancelled(void *Reached) {
  pthread_cancel(pthread_self());
  awaitStep(1);
  NEST(&PlantedB, &PlantedA);
  *(int *)Reached = 1;
  pthread_testcancel();
  abort();
}

int main(void) {
  sem_init(&Empty, 0, 0);
  for (int Round = 0; Round < 10; ++Round) {
    cancelAndJoin(startBlocked(waitOnCondition));
    Sleeper = startBlocked(waitOnSemaphore);
    cancelAndJoin(startBlocked(waitOnThread));
    cancelAndJoin(Sleeper);
    NEST(&Other, &Lock);
  }
  MUST(Cleanups == 10);
  MUST(pthread_cond_destroy(&Never) == 0 && pthread_mutex_destroy(&Lock) == 0);

  dprintf(2, "planting\n");
  int Reached = 0;
  pthread_t Thread = SPAWN(plantWhileCancelled, &Reached);
  NEST(&PlantedA, &PlantedB);
  step(0);
  cancelAndJoin(Thread);
  MUST(Reached);
  dprintf(2, "survived\n");
}
