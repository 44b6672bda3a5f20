// Real hangs in which glibc does not sleep on the primitive that a hook named,
// or in which no hook runs at all.
// RUN: %cc %s -o %t
// RUN: %cases 66 inherit robust destroy stream retake fork-destroy \
// RUN:   fork-rwlock | FileCheck %s

#include "harness.h"
#include "step.h"

static pthread_mutex_t Left = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Right = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Ready = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t Table = PTHREAD_RWLOCK_INITIALIZER;
static int Waiter;

// Keeps the process from being stuck as a whole.
static void *nap(void *Unused) {
  for (;;)
    usleep(10000);
  return Unused;
}

static void *rightThenLeft(void *Unused) {
  pthread_mutex_lock(&Right);
  step(0);
  pthread_mutex_lock(&Left);
  return Unused;
}

static void *awaitReady(void *Unused) {
  pthread_rwlock_rdlock(&Table);
  pthread_mutex_lock(&Left);
  publishTid(&Waiter);
  for (;;)
    pthread_cond_wait(&Ready, &Left);
  return Unused;
}

static void *printThenLock(void *Unused) {
  flockfile(stdout);
  step(0);
  pthread_mutex_lock(&Left);
  return Unused;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);

  // CHECK-LABEL: case inherit.
  // CHECK: xrel: error: deadlock: 2 threads are stuck on Right, Left
  // CHECK-LABEL: case robust.
  // CHECK: xrel: error: deadlock: 2 threads are stuck on Right, Left
  if (isCase(Argv, "inherit") || isCase(Argv, "robust")) {
    pthread_mutexattr_t How;
    pthread_mutexattr_init(&How);
    if (isCase(Argv, "inherit"))
      pthread_mutexattr_setprotocol(&How, PTHREAD_PRIO_INHERIT);
    else // Its futex is not private.
      pthread_mutexattr_setrobust(&How, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&Left, &How);
    pthread_mutex_init(&Right, &How);
    SPAWN(nap, NULL);
    pthread_mutex_lock(&Left);
    SPAWN(rightThenLeft, NULL);
    step(1);
    pthread_mutex_lock(&Right);
  }

  // CHECK-LABEL: case destroy.
  // CHECK: xrel: error: deadlock: 2 threads are stuck on Ready
  // CHECK: thread 1 (main) is blocked in pthread_cond_destroy on Ready
  // CHECK: inside-libc.c:[[@LINE+4]]
  if (isCase(Argv, "destroy")) {
    SPAWN(awaitReady, NULL);
    awaitBlocked(&Waiter);
    pthread_cond_destroy(&Ready);
  }

  // CHECK-LABEL: case stream.
  // CHECK: xrel: error: deadlock
  // CHECK: thread 1 (main) is blocked in puts on a lock, which thread 2 holds
  // CHECK: inside-libc.c:[[@LINE+6]]
  // CHECK: thread 2 {{.*}} is waiting for Left, which thread 1 holds
  if (isCase(Argv, "stream")) {
    pthread_mutex_lock(&Left);
    SPAWN(printThenLock, NULL);
    step(1);
    puts("never");
  }

  // A signal would not help the waiter, which needs its mutex back.
  // CHECK-LABEL: case retake.
  // CHECK: xrel: error: deadlock: 2 threads are stuck on Table, Left
  // CHECK: is waiting for Left, which thread 1 holds
  // CHECK: locks Left with pthread_cond_wait
  if (isCase(Argv, "retake")) {
    SPAWN(nap, NULL);
    SPAWN(awaitReady, NULL);
    awaitBlocked(&Waiter);
    pthread_mutex_lock(&Left);
    pthread_rwlock_wrlock(&Table);
  }

  // CHECK-LABEL: case fork-destroy.
  // CHECK: thread 1 (main) is blocked in pthread_cond_destroy
  // CHECK-LABEL: case fork-rwlock.
  // CHECK: is waiting for Table, which thread 2 held when it was lost in a fork
  SPAWN(awaitReady, NULL);
  awaitBlocked(&Waiter);
  pid_t Child = fork();
  if (Child)
    _exit(exitStatus(Child));
  if (isCase(Argv, "fork-destroy"))
    pthread_cond_destroy(&Ready);
  else
    pthread_rwlock_wrlock(&Table);
  abort();
}
