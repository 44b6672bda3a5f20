// Two processes share primitives in one mapping. They work, and xrel leaves no
// mark in them that would mean something else to the other process.
// RUN: %cc %s -o %t && %exits 66 %t 2>&1 | %planted

#include "planted.h"

#include <errno.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <unistd.h>

static struct Segment {
  pthread_mutex_t Lock, Robust;
  pthread_rwlock_t Table;
  pthread_cond_t Changed;
  pthread_barrier_t Start;
  sem_t Done;
  int Turn;
} *Shared;

static void takeTurns(int Me) {
  pthread_barrier_wait(&Shared->Start);
  for (int Round = 0; Round < 200; ++Round) {
    MUST(pthread_rwlock_wrlock(&Shared->Table) == 0);
    MUST(pthread_rwlock_unlock(&Shared->Table) == 0);
    MUST(pthread_mutex_lock(&Shared->Lock) == 0);
    while (Shared->Turn % 2 != Me)
      pthread_cond_wait(&Shared->Changed, &Shared->Lock);
    ++Shared->Turn;
    pthread_cond_signal(&Shared->Changed);
    MUST(pthread_mutex_unlock(&Shared->Lock) == 0);
  }
}

static void initialize(void) {
  pthread_mutexattr_t Mutex;
  pthread_mutexattr_init(&Mutex);
  pthread_mutexattr_setpshared(&Mutex, PTHREAD_PROCESS_SHARED);
  pthread_mutex_init(&Shared->Lock, &Mutex);
  pthread_mutexattr_setrobust(&Mutex, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(&Shared->Robust, &Mutex);
  pthread_rwlockattr_t RwLock;
  pthread_rwlockattr_init(&RwLock);
  pthread_rwlockattr_setpshared(&RwLock, PTHREAD_PROCESS_SHARED);
  pthread_rwlock_init(&Shared->Table, &RwLock);
  pthread_condattr_t Condition;
  pthread_condattr_init(&Condition);
  pthread_condattr_setpshared(&Condition, PTHREAD_PROCESS_SHARED);
  pthread_cond_init(&Shared->Changed, &Condition);
  pthread_barrierattr_t Barrier;
  pthread_barrierattr_init(&Barrier);
  pthread_barrierattr_setpshared(&Barrier, PTHREAD_PROCESS_SHARED);
  pthread_barrier_init(&Shared->Start, &Barrier, 2);
  sem_init(&Shared->Done, 1, 0);
}

int main(void) {
  Shared = mmap(NULL, sizeof *Shared, PROT_READ | PROT_WRITE,
                MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  MUST(Shared != MAP_FAILED);
  initialize();

  pid_t Child = fork();
  takeTurns(Child == 0);
  if (Child == 0) {
    MUST(pthread_mutex_lock(&Shared->Robust) == 0);
    sem_post(&Shared->Done);
    _exit(0);
  }
  sem_wait(&Shared->Done);
  MUST(pthread_mutex_lock(&Shared->Robust) == EOWNERDEAD);
  MUST(pthread_mutex_consistent(&Shared->Robust) == 0);
  MUST(pthread_mutex_unlock(&Shared->Robust) == 0);
  MUST(exitStatus(Child) == 0 && Shared->Turn == 400);
  MUST(!Shared->Lock.__data.__list.__prev &&
       !Shared->Lock.__data.__list.__next);
  plantInversion();
}
