// The hooks of libc's primitives, as a tracing runtime sees them.
//
// RUN: %build_tracer
// RUN: %cc -O0 %s %tracer -o %t && %exits 66 %t | FileCheck %s
// RUN: %cc -O2 -fexceptions %s %tracer -o %t && %exits 66 %t | FileCheck %s

#define _GNU_SOURCE
#include "Inputs/trace.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <threads.h>
#include <unistd.h>

static pthread_mutex_t M;
static pthread_cond_t C;
static const struct timespec Past;

static void mutexes(void) {
  // CHECK: == mutexes
  traceSection("mutexes");
  pthread_mutexattr_t Checking;
  pthread_mutexattr_init(&Checking);
  pthread_mutexattr_settype(&Checking, PTHREAD_MUTEX_ERRORCHECK);
  // CHECK-NEXT: Before Init Mutex M
  // CHECK-NEXT: MutexInit Init Mutex M 0 in pthread_mutex_init at [[@LINE+1]]
  pthread_mutex_init(&M, &Checking);
  // CHECK-NEXT: MutexLock Lock Mutex M 0 in pthread_mutex_lock at [[@LINE+1]]
  pthread_mutex_lock(&M);
  // CHECK-NEXT: MutexLock Lock Mutex M
  // CHECK-NEXT: LockFailed Lock Mutex M 35
  pthread_mutex_lock(&M);
  // CHECK-NEXT: After TryLock Mutex M 0
  if (!pthread_mutex_trylock(&M))
    abort();
  // CHECK-NEXT: MutexUnlock Unlock Mutex M
  pthread_mutex_unlock(&M);
  // CHECK-NEXT: Before TryLock Mutex M 0 timed
  // CHECK-NEXT: After TryLock Mutex M 1 timed
  pthread_mutex_timedlock(&M, &Past);
  // CHECK-NEXT: After Init Condition C
  pthread_cond_init(&C, NULL);
  // CHECK-NEXT: Before Wait Condition C M timed
  // CHECK-NEXT: After Wait Condition C 0 timed
  pthread_cond_timedwait(&C, &M, &Past);
  // CHECK-NEXT: Before Signal Condition C
  pthread_cond_broadcast(&C);
  // CHECK-NEXT: MutexUnlock
  pthread_mutex_unlock(&M);

  mtx_t X;
  NAME(X);
  // CHECK-NEXT: Before Init Mutex X
  // CHECK-NEXT: MutexInit Init Mutex X
  // CHECK-NEXT: MutexLock Lock Mutex X 0 in mtx_lock
  // CHECK-NEXT: After TryLock Mutex X 0
  // CHECK-NEXT: MutexUnlock Unlock Mutex X
  // CHECK-NEXT: Before Destroy Mutex X
  mtx_init(&X, mtx_plain), mtx_lock(&X), mtx_trylock(&X), mtx_unlock(&X);
  mtx_destroy(&X);
}

static void otherLocks(void) {
  // CHECK-NEXT: == other locks
  traceSection("other locks");
  pthread_rwlock_t R;
  pthread_spinlock_t S;
  NAME(R), NAME(S);
  // CHECK-NEXT: Before Init RwLock R
  // CHECK-NEXT: After Init RwLock R
  pthread_rwlock_init(&R, NULL);
  // CHECK-NEXT: ReadLock Lock RwLock R 0 shared
  // CHECK-NEXT: After TryLock RwLock R 0 in
  // CHECK-NEXT: RwUnlock Unlock RwLock R
  pthread_rwlock_rdlock(&R), pthread_rwlock_trywrlock(&R);
  pthread_rwlock_unlock(&R);
  // CHECK-NEXT: WriteLock Lock RwLock R 0 in
  // CHECK-NEXT: RwUnlock
  pthread_rwlock_wrlock(&R), pthread_rwlock_unlock(&R);
  // CHECK-NEXT: After Init SpinLock S
  // CHECK-NEXT: Before Lock SpinLock S
  // CHECK-NEXT: After Lock SpinLock S 1
  // CHECK-NEXT: Before Unlock SpinLock S
  pthread_spin_init(&S, 0), pthread_spin_lock(&S), pthread_spin_unlock(&S);
}

static void events(void) {
  // CHECK-NEXT: == events
  traceSection("events");
  sem_t P;
  pthread_barrier_t B;
  NAME(P), NAME(B);
  // An init that fails is not announced.
  pthread_barrier_init(&B, NULL, 0);
  // CHECK-NEXT: After Init PosixSemaphore P 2
  // CHECK-NEXT: Before Wait PosixSemaphore P 0
  // CHECK-NEXT: After Wait PosixSemaphore P 1
  // CHECK-NEXT: After TryWait PosixSemaphore P 1
  // CHECK-NEXT: After TryWait PosixSemaphore P 0
  // CHECK-NEXT: Before Signal PosixSemaphore P 0
  sem_init(&P, 0, 2), sem_wait(&P), sem_trywait(&P), sem_trywait(&P);
  sem_post(&P);
  // CHECK-NEXT: After Init Barrier B 1
  // CHECK-NEXT: Before Signal Barrier B
  // CHECK-NEXT: Before Wait Barrier B
  // CHECK-NEXT: After Wait Barrier B 1
  pthread_barrier_init(&B, NULL, 1), pthread_barrier_wait(&B);
}

static void *echo(void *Argument) { return Argument; }

static void threads(void) {
  // CHECK-NEXT: == threads
  traceSection("threads");
  pthread_t Thread;
  void *Result;
  // CHECK-NEXT: Before Spawn Thread 0 0 in pthread_create
  // CHECK-NEXT: After Spawn Thread 1 #1
  pthread_create(&Thread, NULL, echo, &M);
  // CHECK-NEXT: Before Wait Thread #1
  // CHECK-NEXT: After Wait Thread #1 1
  pthread_join(Thread, &Result);
  if (Result != &M)
    abort();
}

static void nothing(void) {}

static void once(int Blocks, pthread_once_t *Unknown) {
  static pthread_once_t Known = PTHREAD_ONCE_INIT;
  NAME(Known);
  InitializersBlock = Blocks;
  pthread_once(&Known, nothing);
  pthread_once(Unknown, nothing);
}

static void onces(void) {
  // CHECK-NEXT: == once
  traceSection("once");
  pthread_once_t Local = PTHREAD_ONCE_INIT;
  NAME(Local);
  // A global flag is announced until the runtime says that it does not matter.
  // CHECK-NEXT: Before Once Once Known
  // CHECK-NEXT: After Once Once Known 1
  // CHECK-COUNT-2: Once Once Local
  once(1, &Local);
  // CHECK-NEXT: Before Once Once Known
  // CHECK-NEXT: After Once Once Known 1
  // CHECK-COUNT-2: Once Once Local
  once(0, &Local);
  // CHECK-NEXT: Before Once Once Local
  // CHECK-NEXT: After Once Once Local
  once(0, &Local);
}

static const struct {
  int (*Lock)(pthread_mutex_t *), (*Unlock)(pthread_mutex_t *);
} Operations = {pthread_mutex_lock, pthread_mutex_unlock};

static void pointers(void) {
  // CHECK-NEXT: == pointers
  traceSection("pointers");
  int (*volatile Unlock)(pthread_mutex_t *) = pthread_mutex_unlock;
  if (Unlock != Operations.Unlock)
    abort();
  // CHECK-NEXT: MutexLock Lock Mutex M
  // CHECK-NEXT: MutexUnlock Unlock Mutex M
  Operations.Lock(&M), Unlock(&M);
}

int main(void) {
  NAME(M), NAME(C);
  mutexes(), otherLocks(), events(), threads(), onces(), pointers();
  // The runtime's answer replaces the status.
  // CHECK-NEXT: Before Exit None 0 3 in _exit
  _exit(3);
}
