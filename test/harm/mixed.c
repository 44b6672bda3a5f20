// Uninstrumented code takes, drops and signals what instrumented code uses, and
// starts threads that run instrumented code.
// RUN: %plain_cc -DUNSEEN -c %s -o %t.o
// RUN: %cc %s %t.o -o %t
// RUN: %exits 66 %t taken-unseen 2>&1 | %planted
// RUN: %exits 66 %t dropped-unseen 2>&1 | %planted
// RUN: %exits 66 %t rwlock 2>&1 | %planted
// RUN: %exits 66 %t reader 2>&1 | %planted
// RUN: %exits 66 %t threads 2>&1 | %planted

#include "harness.h"

#include <semaphore.h>

void unseenLock(pthread_mutex_t *Mutex);
void unseenUnlock(pthread_mutex_t *Mutex);
void unseenWriteLock(pthread_rwlock_t *Lock);
void unseenRwUnlock(pthread_rwlock_t *Lock);
void unseenPost(sem_t *Semaphore);
pthread_t unseenSpawn(void *(*Routine)(void *));
void unseenJoin(pthread_t Thread);

#ifdef UNSEEN
void unseenLock(pthread_mutex_t *Mutex) { pthread_mutex_lock(Mutex); }
void unseenUnlock(pthread_mutex_t *Mutex) { pthread_mutex_unlock(Mutex); }
void unseenWriteLock(pthread_rwlock_t *Lock) { pthread_rwlock_wrlock(Lock); }
void unseenRwUnlock(pthread_rwlock_t *Lock) { pthread_rwlock_unlock(Lock); }
void unseenPost(sem_t *Semaphore) { sem_post(Semaphore); }
pthread_t unseenSpawn(void *(*Routine)(void *)) { return SPAWN(Routine, NULL); }
void unseenJoin(pthread_t Thread) { pthread_join(Thread, NULL); }

#else
#include "planted.h"

static pthread_mutex_t Shared = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Other = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t Table = PTHREAD_RWLOCK_INITIALIZER;
static sem_t Ready;

static void *work(void *Unused) {
  NEST(&Other, &Shared);
  unseenPost(&Ready);
  return Unused;
}

static void *plant(void *Unused) {
  plantInversion();
  return Unused;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  sem_init(&Ready, 0, 0);
  for (int Round = 0; Round < 100; ++Round) {
    pthread_t Worker = Round % 2 ? unseenSpawn(work) : SPAWN(work, NULL);
    if (isCase(Argv, "taken-unseen")) {
      unseenLock(&Shared);
      pthread_mutex_unlock(&Shared);
    } else if (isCase(Argv, "dropped-unseen")) {
      // If xrel thought Shared still held, this would invert the worker's order.
      pthread_mutex_lock(&Shared);
      unseenUnlock(&Shared);
      pthread_mutex_lock(&Other);
      pthread_mutex_unlock(&Other);
    } else if (isCase(Argv, "rwlock")) {
      unseenWriteLock(&Table);
      pthread_rwlock_unlock(&Table);
      pthread_rwlock_wrlock(&Table);
      unseenRwUnlock(&Table);
    }
    sem_wait(&Ready);
    if (Round % 4 < 2)
      pthread_join(Worker, NULL);
    else
      unseenJoin(Worker);
  }
  // These must not pile up until there is no room for another held lock.
  for (int Count = 0; isCase(Argv, "reader") && Count < 5000; ++Count) {
    pthread_rwlock_rdlock(&Table);
    unseenRwUnlock(&Table);
  }
  unseenJoin(unseenSpawn(plant));
}
#endif
