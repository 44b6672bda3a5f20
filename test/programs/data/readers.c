// A writer waits, under a lock, for a count of readers to be zero. It needs only
// what a reader does between counting itself in and out, however many other
// variables that reader writes meanwhile.
// RUN: %cc %s -o %t && %check %t inside=error before=silent

#include "../Inputs/case.h"
#include "harness.h"
#include "step.h"

#include <stdatomic.h>

static pthread_mutex_t Monitor = PTHREAD_MUTEX_INITIALIZER,
                       Stop = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t NoReaders = PTHREAD_COND_INITIALIZER;
static int Readers;
static atomic_int Broken[200];

static void *collect(void *Unused) {
  pthread_mutex_lock(&Stop);
  pthread_mutex_lock(&Monitor);
  while (Readers)
    pthread_cond_wait(&NoReaders, &Monitor);
  pthread_mutex_unlock(&Monitor);
  pthread_mutex_unlock(&Stop);
  step(0);
  return Unused;
}

static void passStop(const char *InCase) {
  if (!caseHas(InCase))
    return;
  pthread_mutex_lock(&Stop);
  pthread_mutex_unlock(&Stop);
}

int main(void) {
  const pthread_t Collector = SPAWN(collect, NULL);
  awaitStep(1);
  passStop("before");
  pthread_mutex_lock(&Monitor);
  ++Readers;
  pthread_mutex_unlock(&Monitor);
  passStop("inside");
  for (int I = 0; I < 200; ++I)
    if (!Broken[I])
      Broken[I] = 1;
  pthread_mutex_lock(&Monitor);
  if (--Readers == 0)
    pthread_cond_signal(&NoReaders);
  pthread_mutex_unlock(&Monitor);
  pthread_join(Collector, NULL);
}
