// An executor's nodes count themselves off with an atomic, and the last one
// notifies without the mutex. If that falls between the caller's test of the
// count and its wait, the run never ends.
//
// Fixed: the count still changes outside the mutex, but the last node passes
// through the mutex before it notifies.
//
// The grade depends on which node is the last to finish.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=reported fixed=silent

#include "../Inputs/case.h"
#include "harness.h"

#include <stdatomic.h>

struct Executor {
  atomic_int Outstanding;
  pthread_mutex_t Lock;
  pthread_cond_t Complete;
};

static void *runNode(void *Argument) {
  struct Executor *Run = Argument;
  awaitBlocked(&WaiterTid);
  if (atomic_fetch_sub(&Run->Outstanding, 1) != 1)
    return NULL;
  if (isFixed()) {
    pthread_mutex_lock(&Run->Lock);
    pthread_mutex_unlock(&Run->Lock);
  }
  pthread_cond_broadcast(&Run->Complete);
  return NULL;
}

int main(void) {
  struct Executor Run = {2, PTHREAD_MUTEX_INITIALIZER,
                         PTHREAD_COND_INITIALIZER};
  pthread_t First = SPAWN(runNode, &Run), Second = SPAWN(runNode, &Run);
  pthread_mutex_lock(&Run.Lock);
  publishTid(&WaiterTid);
  while (Run.Outstanding > 0)
    pthread_cond_wait(&Run.Complete, &Run.Lock);
  pthread_mutex_unlock(&Run.Lock);
  pthread_join(First, NULL);
  pthread_join(Second, NULL);
}
