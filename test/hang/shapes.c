// Hangs that are provable in different ways.
// RUN: %cc %s -o %t
// RUN: %cases 66 beside-running joins lost-signal dead-owner after-fork \
// RUN:   writer-between-reads | FileCheck %s

#define _GNU_SOURCE
#include "harness.h"
#include "step.h"

#include <signal.h>

static pthread_mutex_t Left = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Right = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Ready = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t Table =
    PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

static void *leftThenRight(void *Unused) {
  pthread_mutex_lock(&Left);
  step(0);
  awaitStep(2);
  pthread_mutex_lock(&Right);
  return Unused;
}

static void *rightThenLeft(void *Unused) {
  pthread_mutex_lock(&Right);
  step(1);
  pthread_mutex_lock(&Left);
  return Unused;
}

static void ignore(int Signal) { (void)Signal; }

// Neither a running thread nor a handler can break a cycle of owners.
// CHECK-LABEL: case beside-running.
// CHECK: xrel: error: deadlock
// CHECK-DAG: Left
// CHECK-DAG: Right
// CHECK-DAG: leftThenRight
// CHECK-DAG: rightThenLeft
static void besideRunning(void) {
  signal(SIGUSR1, ignore);
  SPAWN(leftThenRight, NULL);
  SPAWN(rightThenLeft, NULL);
  for (;;)
    usleep(1000);
}

static void *joinParent(void *Parent) {
  pthread_join(*(pthread_t *)Parent, NULL);
  abort();
}

static void *joinChild(void *Parent) {
  pthread_join(SPAWN(joinParent, Parent), NULL);
  abort();
}

// CHECK-LABEL: case joins.
// CHECK: xrel: error: deadlock
// CHECK-DAG: joinChild
// CHECK-DAG: joinParent
static void joins(void) {
  pthread_t Self = pthread_self();
  pthread_join(SPAWN(joinChild, &Self), NULL);
}

static void *signalTooEarly(void *Unused) {
  pthread_cond_signal(&Ready);
  return Unused;
}

// No cycle, but nobody is left to signal.
// CHECK-LABEL: case lost-signal.
// CHECK: xrel: error: deadlock
// CHECK-DAG: Ready
// CHECK-DAG: lostSignal
static void lostSignal(void) {
  pthread_join(SPAWN(signalTooEarly, NULL), NULL);
  pthread_mutex_lock(&Left);
  for (;;)
    pthread_cond_wait(&Ready, &Left);
}

static void *leaveLocked(void *Unused) {
  pthread_mutex_lock(&Left);
  return Unused;
}

// CHECK-LABEL: case dead-owner.
// CHECK: xrel: error: deadlock
// CHECK-DAG: Left
// CHECK-DAG: deadOwner
static void deadOwner(void) {
  pthread_join(SPAWN(leaveLocked, NULL), NULL);
  pthread_mutex_lock(&Left);
}

// A child is watched too.
// CHECK-LABEL: case after-fork.
// CHECK: xrel: error: deadlock
// CHECK-DAG: leftThenRight
// CHECK-DAG: rightThenLeft
static void afterFork(void) {
  pthread_join(SPAWN(signalTooEarly, NULL), NULL);
  pid_t Child = fork();
  if (Child != 0)
    exit(exitStatus(Child));
  SPAWN(leftThenRight, NULL);
  rightThenLeft(NULL);
}

static void *writeTable(void *Tid) {
  publishTid(Tid);
  pthread_rwlock_wrlock(&Table);
  abort();
}

// CHECK-LABEL: case writer-between-reads.
// CHECK: xrel: error: deadlock
// CHECK-DAG: Table
// CHECK-DAG: writeTable
// CHECK-DAG: writerBetweenReads
static void writerBetweenReads(void) {
  int Tid = 0;
  pthread_rwlock_rdlock(&Table);
  SPAWN(writeTable, &Tid);
  awaitBlocked(&Tid);
  pthread_rwlock_rdlock(&Table);
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  if (isCase(Argv, "beside-running"))
    besideRunning();
  if (isCase(Argv, "joins"))
    joins();
  if (isCase(Argv, "lost-signal"))
    lostSignal();
  if (isCase(Argv, "dead-owner"))
    deadOwner();
  if (isCase(Argv, "after-fork"))
    afterFork();
  if (isCase(Argv, "writer-between-reads"))
    writerBetweenReads();
  abort();
}
