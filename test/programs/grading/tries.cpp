// A try blocks only if nothing that follows its failure can give up.
//
// RUN: %cxx %s -o %t && %check %t

#include "../Inputs/posix.h"
#include "../Inputs/scenario.h"

#include <cerrno>
#include <semaphore.h>

static pthread_mutex_t A = PTHREAD_MUTEX_INITIALIZER,
                       B = PTHREAD_MUTEX_INITIALIZER;

static bool twice() {
  if (pthread_mutex_trylock(&A) == 0)
    return true;
  return pthread_mutex_trylock(&A) == 0;
}

static bool thenForAWhile() {
  if (pthread_mutex_trylock(&A) == 0)
    return true;
  return pthread_mutex_timedlock(&A, deadline()) == 0;
}

static bool thenForAWhileThenBlock() {
  if (pthread_mutex_trylock(&A) == 0)
    return true;
  if (pthread_mutex_timedlock(&A, deadline()) != 0)
    pthread_mutex_lock(&A);
  return true;
}

static bool thenUntilItWorks() {
  if (pthread_mutex_trylock(&A) != 0)
    while (pthread_mutex_timedlock(&A, deadline()) == ETIMEDOUT) {
    }
  return true;
}

static bool byTurns() {
  while (pthread_mutex_trylock(&A) != 0)
    if (pthread_mutex_timedlock(&A, deadline()) == 0)
      break;
  return true;
}

template <bool (*Take)()> static void againstTheOrder() {
  inTurn({[] {
            pthread_mutex_lock(&A), pthread_mutex_lock(&B);
            pthread_mutex_unlock(&B), pthread_mutex_unlock(&A);
          },
          [] {
            pthread_mutex_lock(&B);
            require(Take());
            pthread_mutex_unlock(&A), pthread_mutex_unlock(&B);
          }});
}

static void scenarios() {
  expect(Silent, "twice", againstTheOrder<twice>);
  expect(Silent, "then-for-a-while", againstTheOrder<thenForAWhile>);
  expect(Error, "then-block", againstTheOrder<thenForAWhileThenBlock>);
  expect(Error, "then-until-it-works", againstTheOrder<thenUntilItWorks>);
  expect(Error, "by-turns", againstTheOrder<byTurns>);
  expect(Silent, "own-lock-is-busy", [] {
    static const timespec Past = {1, 0};
    pthread_mutex_lock(&A);
    require(pthread_mutex_trylock(&A) == EBUSY);
    require(pthread_mutex_timedlock(&A, &Past) == ETIMEDOUT);
    pthread_mutex_unlock(&A);
  });
  expect(Silent, "asks-the-holder-to-let-go", [] {
    static sem_t Wanted;
    sem_init(&Wanted, 0, 0);
    together({[] {
                pthread_mutex_lock(&A), step(0);
                sem_wait(&Wanted);
                pthread_mutex_unlock(&A);
              },
              [] {
                awaitStep(1);
                if (pthread_mutex_trylock(&A) != 0) {
                  sem_post(&Wanted);
                  pthread_mutex_lock(&A);
                }
                pthread_mutex_unlock(&A);
              }});
  });
}
