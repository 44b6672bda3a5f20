// A bug stays an error beside 1,000 threads that have nothing to do with it,
// although the culprit is long gone, its signal has been merged with theirs,
// and the waiter's clock has overflowed. If the waiter has joined the culprit,
// there is no bug.
// RUN: %cc %s -o %t
// RUN: for kind in semaphore condition join; do \
// RUN:   %exits 66 %t $kind 2>&1 | FileCheck %s || exit 1; done
// RUN: for kind in semaphore condition; do \
// RUN:   %run %t $kind joined 2>&1 | count 0 || exit 1; done

// CHECK: xrel: error: possible deadlock: Config ->
// CHECK: at reconfigure

#include "harness.h"
#include "step.h"

#include <semaphore.h>

enum { Crowd = 1000 };

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Monitor = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Changed = PTHREAD_COND_INITIALIZER;
static sem_t Done;
static int Left = Crowd + 1;

static void *finish(void *Argv) {
  if (isCase(Argv, "semaphore")) {
    sem_post(&Done);
  } else if (isCase(Argv, "condition")) {
    pthread_mutex_lock(&Monitor);
    --Left;
    pthread_cond_broadcast(&Changed);
    pthread_mutex_unlock(&Monitor);
  }
  return NULL;
}

static void *reconfigure(void *Argv) {
  pthread_mutex_lock(&Config);
  pthread_mutex_unlock(&Config);
  finish(Argv);
  step(0);
  return NULL;
}

int main(int Argc, char **Argv) {
  sem_init(&Done, 0, 0);
  const pthread_t Culprit = SPAWN(reconfigure, Argv);
  awaitStep(1);
  if (Argc > 2)
    pthread_join(Culprit, NULL);
  for (int I = 0; I < Crowd; ++I)
    pthread_join(SPAWN(finish, Argv), NULL);

  pthread_mutex_lock(&Config);
  if (isCase(Argv, "semaphore")) {
    for (int I = 0; I <= Crowd; ++I)
      sem_wait(&Done);
  } else if (isCase(Argv, "condition")) {
    pthread_mutex_lock(&Monitor);
    while (Left)
      pthread_cond_wait(&Changed, &Monitor);
    pthread_mutex_unlock(&Monitor);
  } else {
    pthread_join(Culprit, NULL);
  }
  pthread_mutex_unlock(&Config);
}
