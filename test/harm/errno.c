// Every call returns what it would without xrel and leaves errno as it would:
// on first use, on failure, and while a report is printed.
// RUN: %plain_cc %s -o %t.plain && %run %t.plain
// RUN: %cc %s -o %t && %exits 66 %t 2>&1 | %planted
// RUN: %cc -O2 %s -o %t && %exits 66 %t 2>&1 | %planted

#define _GNU_SOURCE
#include "planted.h"
#include "step.h"

#include <errno.h>
#include <semaphore.h>

enum { Untouched = 12345 };

#define SETS(Call, Result, Errno)                                              \
  (errno = Untouched, MUST((Call) == (Result)), MUST(errno == (Errno)))
#define GIVES(Call, Result) SETS(Call, Result, Untouched)

static pthread_mutex_t Plain = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_mutex_t Recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static const struct timespec Past = {1, 0}, Invalid = {0, -1};

static void *contend(void *Result) {
  GIVES(pthread_mutex_trylock(&Plain), EBUSY);
  GIVES(pthread_mutex_timedlock(&Plain, &Past), ETIMEDOUT);
  GIVES(pthread_mutex_timedlock(&Plain, &Invalid), EINVAL);
  return Result;
}

static void mutexes(void) {
  pthread_t Thread;
  void *Result;
  GIVES(pthread_mutex_lock(&Plain), 0);
  GIVES(pthread_create(&Thread, NULL, contend, &Thread), 0);
  GIVES(pthread_join(Thread, &Result), 0);
  MUST(Result == &Thread);
  GIVES(pthread_mutex_unlock(&Plain), 0);

  GIVES(pthread_mutex_lock(&Checked), 0);
  GIVES(pthread_mutex_lock(&Checked), EDEADLK);
  GIVES(pthread_mutex_unlock(&Checked), 0);
  GIVES(pthread_mutex_unlock(&Checked), EPERM);

  GIVES(pthread_mutex_lock(&Recursive), 0);
  GIVES(pthread_mutex_trylock(&Recursive), 0);
  GIVES(pthread_mutex_unlock(&Recursive), 0);
  GIVES(pthread_mutex_unlock(&Recursive), 0);

  pthread_rwlock_t Table = PTHREAD_RWLOCK_INITIALIZER;
  GIVES(pthread_rwlock_rdlock(&Table), 0);
  GIVES(pthread_rwlock_trywrlock(&Table), EBUSY);
  GIVES(pthread_rwlock_unlock(&Table), 0);
  GIVES(pthread_rwlock_destroy(&Table), 0);
}

static void waits(void) {
  pthread_cond_t Never = PTHREAD_COND_INITIALIZER;
  GIVES(pthread_mutex_lock(&Plain), 0);
  GIVES(pthread_cond_timedwait(&Never, &Plain, &Invalid), EINVAL);
  GIVES(pthread_cond_timedwait(&Never, &Plain, &Past), ETIMEDOUT);
  GIVES(pthread_cond_broadcast(&Never), 0);
  GIVES(pthread_mutex_unlock(&Plain), 0);

  sem_t Count;
  GIVES(sem_init(&Count, 0, 0), 0);
  SETS(sem_trywait(&Count), -1, EAGAIN);
  SETS(sem_timedwait(&Count, &Past), -1, ETIMEDOUT);
  GIVES(sem_post(&Count), 0);
  GIVES(sem_wait(&Count), 0);

  pthread_barrier_t Alone;
  GIVES(pthread_barrier_init(&Alone, NULL, 0), EINVAL);
  GIVES(pthread_barrier_init(&Alone, NULL, 1), 0);
  GIVES(pthread_barrier_wait(&Alone), PTHREAD_BARRIER_SERIAL_THREAD);
}

int main(void) {
  MUST(errno == 0);
  mutexes();
  waits();

  dprintf(2, "planting\n");
  pthread_t Thread = SPAWN(plantFirstOrder, &StepCounter);
  awaitStep(1);
  GIVES(pthread_mutex_lock(&PlantedB), 0);
  GIVES(pthread_mutex_lock(&PlantedA), 0);
  GIVES(pthread_mutex_unlock(&PlantedA), 0);
  GIVES(pthread_mutex_unlock(&PlantedB), 0);
  GIVES(pthread_join(Thread, NULL), 0);
  dprintf(2, "survived\n");
}
