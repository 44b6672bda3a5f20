// Two test programs, each with half of a deadlock through a wait, on one struct.
//
// RUN: %enter
// RUN: %cc -O0 %s -DWAITER_LOCKS=1 -DPOSTER_LOCKS=0 -o waiter
// RUN: %cc -O2 %s -DWAITER_LOCKS=0 -DPOSTER_LOCKS=1 -o poster
// RUN: export XREL_OPTIONS=graph_dir=graphs
// RUN: %run ./waiter 2>&1 | count 0
// RUN: %run ./waiter && %run %xrel check graphs 2>&1 | count 0
// RUN: %run ./poster 2>&1 | count 0
// RUN: %run %xrel check graphs 2>&1 | FileCheck %s
// CHECK: xrel: warning: possible deadlock: Job::Lock -> Job::Done -> Job::Lock
// CHECK: role 1: thread 1 (main) in waiter holds Job::Lock and waits for Job::Done
// CHECK: role 2: thread 2 ({{.*}}) in poster locks Job::Lock before it posts Job::Done
// CHECK: xrel: note: 0 errors and 1 warning in 3 processes
//
// A baseline outlives a rebuild from moved lines, also where classes come from
// call stacks.
// RUN: (echo && echo && cat %s) >binaries.c
// RUN: %plain_cc %s -o before && %plain_cc -O1 binaries.c -o after
// RUN: %exits 66 %xrel run ./after
// RUN: %run %xrel run --write-baseline known ./before
// RUN: %run %xrel run --baseline known -v ./after 2>&1 | grep '; 1 in the baseline'

#include "harness.h"
#include "step.h"

#include <semaphore.h>

#ifndef WAITER_LOCKS
#define WAITER_LOCKS 1
#define POSTER_LOCKS 1
#endif

struct Job {
  pthread_mutex_t Lock;
  sem_t Done;
};

static void *finish(void *Argument) {
  struct Job *Work = Argument;
  if (POSTER_LOCKS) {
    pthread_mutex_lock(&Work->Lock);
    pthread_mutex_unlock(&Work->Lock);
  }
  sem_post(&Work->Done);
  step(0);
  return NULL;
}

int main(void) {
  struct Job *Work = malloc(sizeof(*Work));
  pthread_mutex_init(&Work->Lock, NULL);
  sem_init(&Work->Done, 0, 0);
  const pthread_t Worker = SPAWN(finish, Work);
  step(1);
  if (WAITER_LOCKS)
    pthread_mutex_lock(&Work->Lock);
  sem_wait(&Work->Done);
  if (WAITER_LOCKS)
    pthread_mutex_unlock(&Work->Lock);
  pthread_join(Worker, NULL);
  free(Work);
  return 0;
}
