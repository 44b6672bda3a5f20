// Predictions that a pause at the first likely call does not prove. With a
// second argument, each is fixed.
// RUN: %enter
// RUN: %cc %s -o aim

// Every thread locks and waits inside the same two functions. The hunt holds the
// caller that the prediction names, and before the wrapper's own mutex.
// RUN: %proves --runs=5 ./aim wrapper 2>report
// RUN: FileCheck %s <report
// RUN: %clears ./aim wrapper fixed 2>&1 | not grep 'xrel: \(error\|warning\)'
// CHECK: was held at aim.c:{{[0-9]+}} in down (called from aim.c:{{[0-9]+}}), just before pthread_mutex_lock
// CHECK: The unpaused run predicted it
// CHECK: reproduce: {{.*}},in=down,by=serve:{{[0-9]+}},before=pthread_mutex_lock,

// So does its command after a rebuild, in the one try that it gets.
// RUN: %recipe report | sed 's/hunt/hunt --runs=1/' >recipe
// RUN: %cc %s -O1 -o aim && %exits 66 sh recipe
// RUN: %exits 66 xrel hunt --runs=1 --pause=in=down,by=serve,before=pthread_mutex_lock ./aim wrapper
// RUN: %run xrel hunt --pause=in=down,by=nobody ./aim wrapper 2>&1 | grep 'did not come to the place'

// Two threads of a cycle come round all the time, and the third once, late.
// RUN: %proves --runs=24 ./aim rare 2>&1 | grep 'The unpaused run predicted it'
// RUN: %clears ./aim rare fixed 2>&1 | not grep 'xrel: \(error\|warning\)'

#include "Inputs/likely.h"

static int Fixed;

typedef struct {
  pthread_mutex_t Lock;
  pthread_cond_t Raised;
  int Count;
} Semaphore;

static Semaphore Gate = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER,
                         1};
static Semaphore Served = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER,
                           0};

__attribute__((noinline)) static void down(Semaphore *It) {
  pthread_mutex_lock(&It->Lock);
  while (!It->Count)
    pthread_cond_wait(&It->Raised, &It->Lock);
  --It->Count;
  pthread_mutex_unlock(&It->Lock);
}

__attribute__((noinline)) static void up(Semaphore *It) {
  pthread_mutex_lock(&It->Lock);
  ++It->Count;
  pthread_cond_signal(&It->Raised);
  pthread_mutex_unlock(&It->Lock);
}

static void *warmUp(void *Unused) {
  down(&Gate);
  up(&Gate);
  return Unused;
}

static void *serve(void *Unused) {
  down(&Gate);
  up(&Gate);
  up(&Served);
  takeStep();
  return Unused;
}

static void wrapper(void) {
  pthread_join(SPAWN(warmUp, NULL), NULL);
  const pthread_t Server = SPAWN(serve, NULL);
  likelyAfter(1);
  if (Fixed)
    down(&Served);
  down(&Gate);
  if (!Fixed)
    down(&Served);
  up(&Gate);
  pthread_join(Server, NULL);
}

static pthread_mutex_t A = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t B = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t C = PTHREAD_MUTEX_INITIALIZER;
enum { Rounds = 6 };

/// While main holds C, neither of the others can get to its place.
static void beginRound(int Round) {
  if (Round == Rounds) {
    takeStep();
    likelyAfter(3);
  }
  pthread_mutex_lock(&C);
  pthread_mutex_unlock(&C);
}

static void *nestFirst(void *Unused) {
  for (int Round = 0; Round < 2 * Rounds; ++Round) {
    beginRound(Round);
    NEST(&A, &B);
  }
  return Unused;
}

static void *nestSecond(void *Unused) {
  for (int Round = 0; Round < 2 * Rounds; ++Round) {
    beginRound(Round);
    NEST(&B, &C);
  }
  return Unused;
}

static void rare(void) {
  const pthread_t First = SPAWN(nestFirst, NULL);
  const pthread_t Second = SPAWN(nestSecond, NULL);
  awaitStep(2);
  if (Fixed)
    NEST(&A, &C);
  else
    NEST(&C, &A);
  takeStep();
  pthread_join(First, NULL);
  pthread_join(Second, NULL);
}

int main(int Count, char **Words) {
  Fixed = Count > 2;
  if (isCase(Words, "wrapper"))
    wrapper();
  else
    rare();
}
