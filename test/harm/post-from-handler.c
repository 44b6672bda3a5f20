// A handler runs even while its thread is blocked on a mutex, as in a collector
// that stops the world, so its post does not depend on that mutex. The same post
// from the thread's own code does.
// RUN: %cc -O2 %s -o %t && %plain_cc -O2 %s -o %t.plain
// RUN: %exits 66 %t handler 2>&1 | %planted
// RUN: %exits 66 %xrel run -- %t.plain handler 2>&1 | FileCheck %s
// CHECK-NOT: xrel:
// CHECK: survived
// CHECK: 1 error

// RUN: %exits 66 %t thread 2>&1 | FileCheck %s --check-prefix=BUG
// RUN: %exits 66 %t lock-in-handler 2>&1 | FileCheck %s --check-prefix=BUG
// BUG: xrel: error: {{.*(World.*Stopped|Stopped.*World)}}

#include "planted.h"
#include "step.h"

#include <semaphore.h>
#include <signal.h>

static pthread_mutex_t World = PTHREAD_MUTEX_INITIALIZER;
static sem_t Stopped, Resumed;
static int Worker;

static void acknowledge(int Signal) {
  if (Signal == SIGUSR1)
    sem_post(&Stopped);
}

static void suspend(int Signal) {
  acknowledge(Signal);
  sem_wait(&Resumed);
}

static void passAndAcknowledge(int Signal) {
  pthread_mutex_lock(&World);
  pthread_mutex_unlock(&World);
  acknowledge(Signal);
}

static void *work(void *Unused) {
  publishTid(&Worker);
  pthread_mutex_lock(&World);
  pthread_mutex_unlock(&World);
  return Unused;
}

static void stopTheWorld(void (*Handler)(int)) {
  signal(SIGUSR1, Handler);
  Worker = 0;
  pthread_mutex_lock(&World);
  const pthread_t Thread = SPAWN(work, NULL);
  awaitBlocked(&Worker);
  pthread_kill(Thread, SIGUSR1);
  sem_wait(&Stopped);
  if (Handler == suspend)
    sem_post(&Resumed);
  pthread_mutex_unlock(&World);
  pthread_join(Thread, NULL);
}

static void *passFirst(void *InHandler) {
  signal(SIGUSR1, passAndAcknowledge);
  if (InHandler)
    raise(SIGUSR1);
  else
    passAndAcknowledge(SIGUSR1);
  step(0);
  return NULL;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  sem_init(&Stopped, 0, 0);
  sem_init(&Resumed, 0, 0);
  if (isCase(Argv, "handler")) {
    stopTheWorld(acknowledge);
    stopTheWorld(suspend);
    plantInversion();
    return 0;
  }
  const pthread_t Thread = SPAWN(passFirst, isCase(Argv, "thread") ? 0 : Argv);
  step(1);
  pthread_mutex_lock(&World);
  sem_wait(&Stopped);
  pthread_mutex_unlock(&World);
  pthread_join(Thread, NULL);
}
