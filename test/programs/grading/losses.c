// Where a sample has dropped something that a verdict could depend on, a note
// says so, once. The twins stay within the samples, or have no cycle.
//
// RUN: %cc -O1 %s -o %t
// RUN: env CASE=witness %run %t 2>&1 | FileCheck %s --check-prefix=WITNESS \
// RUN:   --implicit-check-not=xrel:
// RUN: env CASE=order %run %t 2>&1 | FileCheck %s --check-prefix=ORDER
// RUN: env CASE=order-few %run %t 2>&1 | FileCheck %s --check-prefix=FEW \
// RUN:   --implicit-check-not="xrel: note"
// RUN: env CASE=window %run %t 2>&1 | FileCheck %s --check-prefix=WINDOW
// RUN: env CASE=window-few %exits 66 %t 2>&1 | FileCheck %s --check-prefix=BUG \
// RUN:   --implicit-check-not="xrel: note"
// RUN: %check %t window-fixed=silent
// RUN: %check %t witness-few=silent witness-fixed=silent order-fixed=silent
//
// WITNESS: xrel: note: two classes on a cycle are nested in too many ways
// ORDER-DAG: xrel: note: too many threads signal each other
// ORDER-DAG: xrel: warning:
// FEW: xrel: warning:
// WINDOW: xrel: note: too many threads signal each other
// BUG: xrel: error:

#include "../Inputs/case.h"
#include "harness.h"
#include "step.h"

#include <xrel/xrel.h>

#include <semaphore.h>

enum { Many = 48, Few = 4 };

static pthread_mutex_t A = PTHREAD_MUTEX_INITIALIZER,
                       B = PTHREAD_MUTEX_INITIALIZER,
                       Gate = PTHREAD_MUTEX_INITIALIZER, Others[Many];

static int count(void) { return caseHas("few") ? Few : Many; }

static void nestAgain(void) {
  if (isFixed())
    NEST(&A, &B);
  else
    NEST(&B, &A);
}

/// A -> B is seen under many classes of locks, and only later lies on a cycle.
static void witness(void) {
  pthread_mutex_lock(&Gate);
  for (int I = 0; I < count(); ++I) {
    xrel_set_subclass(&Others[I], I);
    pthread_mutex_lock(&Others[I]);
    NEST(&A, &B);
    pthread_mutex_unlock(&Others[I]);
  }
  nestAgain();
  pthread_mutex_unlock(&Gate);
}

static sem_t ToMain, ToOther;

static void *first(void *Unused) {
  NEST(&A, &B);
  sem_post(&ToMain);
  sem_post(&ToOther);
  return Unused;
}

static void *observe(void *Unused) {
  sem_wait(&ToOther);
  return Unused;
}

static void *doNothing(void *Unused) { return Unused; }

/// Two threads learn of the first, and then main's clock has to drop it.
static void order(void) {
  sem_init(&ToMain, 0, 0);
  sem_init(&ToOther, 0, 0);
  const pthread_t First = SPAWN(first, NULL), Observer = SPAWN(observe, NULL);
  sem_wait(&ToMain);
  pthread_join(Observer, NULL);
  for (int I = 0; I < count(); ++I)
    pthread_join(SPAWN(doNothing, NULL), NULL);
  nestAgain();
  pthread_join(First, NULL);
}

static void *postTwice(void *Unused) {
  NEST(&A, &B);
  sem_post(&ToMain);
  sem_post(&ToOther);
  sem_post(&ToOther);
  return Unused;
}

static void *observeAndForget(void *Unused) {
  sem_wait(&ToOther);
  for (int I = 0; I < count(); ++I)
    pthread_join(SPAWN(doNothing, NULL), NULL);
  step(0);
  return Unused;
}

static void *observeSecond(void *Unused) {
  awaitStep(1);
  sem_wait(&ToOther);
  step(1);
  return Unused;
}

/// Other clocks have dropped the poster, so main's full one cannot tell whether
/// it knew of that thread.
static void window(void) {
  sem_init(&ToMain, 0, 0);
  sem_init(&ToOther, 0, 0);
  pthread_detach(SPAWN(postTwice, NULL));
  pthread_detach(SPAWN(observeAndForget, NULL));
  pthread_detach(SPAWN(observeSecond, NULL));
  awaitStep(2);
  for (int I = 0; I < count(); ++I)
    pthread_join(SPAWN(doNothing, NULL), NULL);
  pthread_mutex_t *Held = isFixed() ? &Gate : &A;
  pthread_mutex_lock(Held);
  sem_wait(&ToMain);
  pthread_mutex_unlock(Held);
}

int main(void) {
  if (caseHas("witness"))
    witness();
  else if (caseHas("window"))
    window();
  else
    order();
}
