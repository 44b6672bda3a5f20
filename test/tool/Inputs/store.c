//===- store.c - The program that left sample.xrel ------------------------===//
//
// It makes one finding of each kind: an error, a warning, a misuse and, with
// an argument, a hang.
//
//===----------------------------------------------------------------------===//

#include "harness.h"
#include "step.h"

#include <semaphore.h>

static pthread_mutex_t Index = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Journal = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Cache = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Stats = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Left = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Right = PTHREAD_MUTEX_INITIALIZER;
static sem_t Flushed;

static void *flusher(void *Unused) {
  pthread_mutex_lock(&Journal);
  pthread_mutex_unlock(&Journal);
  sem_post(&Flushed);
  step(0);
  return Unused;
}

static void checkpoint(void) {
  pthread_mutex_lock(&Index);
  pthread_mutex_lock(&Journal);
  sem_wait(&Flushed);
  pthread_mutex_unlock(&Journal);
  pthread_mutex_unlock(&Index);
}

static void evict(void) { NEST(&Cache, &Stats); }

static void account(void) { NEST(&Stats, &Cache); }

static void dropSession(void) {
  static pthread_mutex_t Session = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&Session);
  pthread_mutex_destroy(&Session);
  pthread_mutex_unlock(&Session);
}

static void *rightThenLeft(void *Unused) {
  pthread_mutex_lock(&Right);
  step(3);
  pthread_mutex_lock(&Left);
  return Unused;
}

static void leftThenRight(void) {
  pthread_mutex_lock(&Left);
  pthread_t Other;
  pthread_create(&Other, NULL, rightThenLeft, NULL);
  step(2);
  awaitStep(4);
  pthread_mutex_lock(&Right);
}

int main(int Argc, char **Argv) {
  (void)Argv;
  sem_init(&Flushed, 0, 0);
  pthread_t Flusher;
  pthread_create(&Flusher, NULL, flusher, NULL);
  step(1);
  checkpoint();
  pthread_join(Flusher, NULL);
  evict();
  account();
  dropSession();
  if (Argc > 1)
    leftThenRight();
  return 0;
}
