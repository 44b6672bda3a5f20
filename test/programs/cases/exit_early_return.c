// A reaper thread returns early, with its mutex locked, when it finds children to
// be ignored. Whoever starts a process after that blocks for good.
//
// Fixed: a cleanup handler unlocks on every way out.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=error fixed=silent

#include "../Inputs/case.h"
#include "harness.h"

static pthread_mutex_t Children = PTHREAD_MUTEX_INITIALIZER;

static void unlockIfFixed(void *Lock) {
  if (isFixed())
    pthread_mutex_unlock(Lock);
}

static void *reap(void *Unused) {
  awaitStep(1);
  pthread_mutex_lock(&Children);
  pthread_cleanup_push(unlockIfFixed, &Children);
  pthread_exit(Unused);
  pthread_cleanup_pop(0);
}

int main(void) {
  pthread_t Reaper = SPAWN(reap, NULL);
  pthread_mutex_lock(&Children);
  pthread_mutex_unlock(&Children);
  step(0);
  pthread_join(Reaper, NULL);
}
