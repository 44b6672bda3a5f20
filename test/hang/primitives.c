// A real hang on each C primitive. In most, main waits while it holds Config,
// and the thread that would wake it needs Config first.
// RUN: %cc %s -o %t
// RUN: %cases 66 mutex rwlock spinlock condition semaphore barrier join once \
// RUN:   c11-condition c11-join | FileCheck %s

#include "harness.h"
#include "step.h"

#include <semaphore.h>
#include <threads.h>

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Queue = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t Table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t Spin;
static pthread_cond_t Ready = PTHREAD_COND_INITIALIZER;
static sem_t Credits;
static pthread_barrier_t Phase;
static pthread_once_t Setup = PTHREAD_ONCE_INIT;
static mtx_t C11Lock;
static cnd_t C11Ready;

static void needConfig(void) {
  step(0);
  pthread_mutex_lock(&Config);
  abort();
}

static void *worker(void *Argv) {
  if (isCase(Argv, "mutex"))
    pthread_mutex_lock(&Queue);
  if (isCase(Argv, "rwlock"))
    pthread_rwlock_rdlock(&Table);
  if (isCase(Argv, "spinlock"))
    pthread_spin_lock(&Spin);
  if (isCase(Argv, "once"))
    pthread_once(&Setup, needConfig);
  needConfig();
  return NULL;
}

static int c11Worker(void *Argv) { return worker(Argv) != NULL; }

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  pthread_spin_init(&Spin, PTHREAD_PROCESS_PRIVATE);
  sem_init(&Credits, 0, 0);
  pthread_barrier_init(&Phase, NULL, 2);
  mtx_init(&C11Lock, mtx_plain);
  cnd_init(&C11Ready);

  pthread_mutex_lock(&Config);
  pthread_t Worker = 0;
  thrd_t C11Worker;
  if (strncmp(Argv[1], "c11", 3) == 0)
    thrd_create(&C11Worker, c11Worker, Argv);
  else
    Worker = SPAWN(worker, Argv);
  step(1);

  // CHECK-LABEL: case mutex.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Queue
  // CHECK-DAG: primitives.c:[[@LINE+2]]
  if (isCase(Argv, "mutex"))
    pthread_mutex_lock(&Queue);

  // CHECK-LABEL: case rwlock.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Table
  // CHECK-DAG: primitives.c:[[@LINE+2]]
  if (isCase(Argv, "rwlock"))
    pthread_rwlock_wrlock(&Table);

  // CHECK-LABEL: case spinlock.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Spin
  // CHECK-DAG: primitives.c:[[@LINE+2]]
  if (isCase(Argv, "spinlock"))
    pthread_spin_lock(&Spin);

  // CHECK-LABEL: case condition.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Ready
  // CHECK-DAG: primitives.c:[[@LINE+3]]
  if (isCase(Argv, "condition")) {
    pthread_mutex_lock(&Queue);
    pthread_cond_wait(&Ready, &Queue);
  }

  // CHECK-LABEL: case semaphore.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Credits
  // CHECK-DAG: primitives.c:[[@LINE+2]]
  if (isCase(Argv, "semaphore"))
    sem_wait(&Credits);

  // CHECK-LABEL: case barrier.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Phase
  // CHECK-DAG: primitives.c:[[@LINE+2]]
  if (isCase(Argv, "barrier"))
    pthread_barrier_wait(&Phase);

  // CHECK-LABEL: case join.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.c:[[@LINE+2]]
  if (isCase(Argv, "join"))
    pthread_join(Worker, NULL);

  // CHECK-LABEL: case once.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Setup
  // CHECK-DAG: primitives.c:[[@LINE+2]]
  if (isCase(Argv, "once"))
    pthread_once(&Setup, needConfig);

  // CHECK-LABEL: case c11-condition.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: C11Ready
  // CHECK-DAG: primitives.c:[[@LINE+3]]
  if (isCase(Argv, "c11-condition")) {
    mtx_lock(&C11Lock);
    cnd_wait(&C11Ready, &C11Lock); // NOLINT(*-spuriously-wake-up-*)
  }

  // CHECK-LABEL: case c11-join.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: needConfig
  // CHECK-DAG: primitives.c:[[@LINE+2]]
  if (isCase(Argv, "c11-join"))
    thrd_join(C11Worker, NULL);

  abort();
}
