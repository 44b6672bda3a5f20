// Forking while other threads are inside hooks. Both sides go on checking.
// RUN: %cc -O1 %s -o %t
// RUN: %exits 66 %t parent 2>&1 | %planted
// RUN: %exits 66 %t child 2>&1 | %planted

#include "planted.h"
#include "step.h"

#include <stdatomic.h>

static pthread_mutex_t Busy = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Guarded = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t ChildOnly = PTHREAD_MUTEX_INITIALIZER;
static atomic_int Stop;

static void *churn(void *Unused) {
  while (!Stop) {
    pthread_mutex_t Fresh;
    pthread_mutex_init(&Fresh, NULL);
    NEST(&Busy, &Fresh);
    NEST(&Guarded, &Fresh);
    pthread_mutex_destroy(&Fresh);
    sched_yield();
  }
  return Unused;
}

static void lockGuarded(void) { pthread_mutex_lock(&Guarded); }
static void unlockGuarded(void) { pthread_mutex_unlock(&Guarded); }

static void *childWork(void *Unused) {
  NEST(&Guarded, &ChildOnly);
  return Unused;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  pthread_atfork(lockGuarded, unlockGuarded, unlockGuarded);
  pthread_t First = SPAWN(churn, NULL), Second = SPAWN(churn, NULL);

  for (int Round = 0; Round < 40; ++Round) {
    pid_t Child = fork();
    if (Child == 0) {
      // Its holder, if it had one, is gone.
      pthread_mutex_init(&Busy, NULL);
      NEST(&Busy, &ChildOnly);
      pthread_join(SPAWN(childWork, NULL), NULL);
      exit(0);
    }
    MUST(exitStatus(Child) == 0);
  }

  int Status = 0;
  if (isCase(Argv, "child")) {
    pid_t Child = fork();
    if (Child == 0) {
      plantInversion();
      _exit(0);
    }
    Status = exitStatus(Child);
  }
  Stop = 1;
  pthread_join(First, NULL);
  pthread_join(Second, NULL);
  if (isCase(Argv, "parent"))
    plantInversion();
  return Status;
}
