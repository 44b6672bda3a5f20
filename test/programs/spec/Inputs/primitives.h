//===- primitives.h - The specification's three primitives --------*- C -*-===//
//
// A typical lock, a page lock and a completion: POSIX objects, or with
// -DANNOTATED, hand-made ones that xrel knows only by their attributes.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_PRIMITIVES_H
#define XREL_TEST_PRIMITIVES_H

#include "step.h"

#include <pthread.h>

#ifdef ANNOTATED
#include <xrel/xrel.h>

typedef int Mutex, Page, Completion;

/// Sleeps, so that awaitBlocked() sees the caller.
static inline void awaitExchange(int *Word, int From, int To) {
  while (!__sync_bool_compare_and_swap(Word, From, To))
    usleep(100);
}

XREL_ACQUIRE(0) static inline void lock(Mutex *M) { awaitExchange(M, 0, 1); }
XREL_RELEASE(0) static inline void unlock(Mutex *M) { awaitExchange(M, 1, 0); }
XREL_CROSS_ACQUIRE(0) static inline void lockPage(Page *P) {
  awaitExchange(P, 0, 1);
}
XREL_CROSS_RELEASE(0) static inline void unlockPage(Page *P) {
  awaitExchange(P, 1, 0);
}
XREL_WAIT(0) static inline void waitFor(Completion *C) {
  awaitExchange(C, 1, 0);
}
XREL_SIGNAL(0) static inline void complete(Completion *C) {
  awaitExchange(C, 0, 1);
}
#define initPage(P) (*(P) = 0)
#define initCompletion(C) (*(C) = 0)

#else
#include <semaphore.h>

typedef pthread_mutex_t Mutex;
typedef sem_t Page, Completion;

#define lock pthread_mutex_lock
#define unlock pthread_mutex_unlock
#define lockPage sem_wait
#define unlockPage sem_post
#define waitFor sem_wait
#define complete sem_post
#define initPage(P) sem_init(P, 0, 1)
#define initCompletion(C) sem_init(C, 0, 0)
#endif

static inline void *runBody(void *Body) {
  ((void (*)(void))Body)();
  return NULL;
}

/// The thread is detached, because a join would add edges of its own.
static inline void start(void (*Body)(void)) {
  pthread_t Thread;
  pthread_create(&Thread, NULL, runBody, (void *)Body);
  pthread_detach(Thread);
}

#endif // XREL_TEST_PRIMITIVES_H
