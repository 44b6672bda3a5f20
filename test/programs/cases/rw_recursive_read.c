// A getter takes a writer-preferring rwlock for reading and calls a helper that
// read-locks it again, so a writer arriving in between blocks both.
//
// Fixed: the getter calls the helper before taking the read lock, so the read
// lock is never nested.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error
#define _GNU_SOURCE

#include "../Inputs/case.h"

#include <pthread.h>
#include <stdlib.h>

struct Context {
  pthread_rwlock_t Lock;
  int HasCoordinator, WorkerId, Generation;
};

static int contextHasCoordinator(struct Context *C) {
  pthread_rwlock_rdlock(&C->Lock);
  int Has = C->HasCoordinator;
  pthread_rwlock_unlock(&C->Lock);
  return Has;
}

static int contextWorker(struct Context *C) {
  int Coordinated = isFixed() && contextHasCoordinator(C);
  pthread_rwlock_rdlock(&C->Lock);
  workerArrives();
  if (!isFixed())
    Coordinated = contextHasCoordinator(C);
  int Id = Coordinated ? C->WorkerId : -1;
  pthread_rwlock_unlock(&C->Lock);
  return Id;
}

static void *reloadConfig(void *Arg) {
  struct Context *C = Arg;
  waiterArrives();
  pthread_rwlock_wrlock(&C->Lock);
  C->Generation++;
  pthread_rwlock_unlock(&C->Lock);
  return NULL;
}

int main(void) {
  struct Context *C = calloc(1, sizeof *C);
  pthread_rwlockattr_t Attr;
  pthread_t Reloader;
  pthread_rwlockattr_init(&Attr);
  pthread_rwlockattr_setkind_np(&Attr,
                                PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
  pthread_rwlock_init(&C->Lock, &Attr);
  C->HasCoordinator = 1;
  pthread_create(&Reloader, NULL, reloadConfig, C);
  int Id = contextWorker(C);
  workerLeaves();
  pthread_join(Reloader, NULL);
  free(C);
  return Id;
}
