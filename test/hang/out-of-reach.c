// Waits that look as if someone could end them: on a primitive that is flagged as
// shared but lies in private memory, or on a lock whose holder is gone or has
// changed its number in a fork. stalls.c has the twins that do end.
// RUN: %cc %s -o %t
// RUN: env XREL_OPTIONS=stall_warning=1:fail_on=warning \
// RUN:   %cases 66 semaphore futex left left-busy forked | FileCheck %s

#include "harness.h"

#include <linux/futex.h>
#include <semaphore.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <xrel/xrel.h>

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static sem_t Credits;
static int Done;

XREL_WAIT(0) static void waitFor(int *Word) {
  for (;;)
    syscall(SYS_futex, Word, FUTEX_WAIT, 0, NULL);
}

static void *takeConfig(void *Unused) {
  pthread_mutex_lock(&Config);
  return Unused;
}

static void *exitAfterReport(void *Unused) {
  struct stat Log;
  while (fstat(2, &Log) == 0 && Log.st_size == 0)
    usleep(10000);
  exit(Unused != NULL);
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);

  // CHECK-LABEL: case semaphore.
  // CHECK-NEXT: xrel: error: deadlock: 1 thread is stuck on Credits
  if (isCase(Argv, "semaphore")) {
    sem_init(&Credits, 1, 0);
    sem_wait(&Credits);
  }

  // CHECK-LABEL: case futex.
  // CHECK-NEXT: xrel: error: deadlock: 2 threads are stuck on Done, Config
  if (isCase(Argv, "futex")) {
    takeConfig(NULL);
    SPAWN(takeConfig, NULL);
    waitFor(&Done);
  }

  // CHECK-LABEL: case left.
  // CHECK-NEXT: xrel: error: deadlock
  // CHECK: is waiting for Config, which thread 2 held when it exited
  // CHECK-LABEL: case left-busy.
  // CHECK-NEXT: xrel: warning: stall
  // CHECK: is waiting for Config, which thread 2 held when it exited
  if (isCase(Argv, "left") || isCase(Argv, "left-busy")) {
    pthread_join(SPAWN(takeConfig, NULL), NULL);
    if (isCase(Argv, "left-busy"))
      SPAWN(exitAfterReport, NULL);
    takeConfig(NULL);
  }

  // CHECK-LABEL: case forked.
  // CHECK: xrel: error: deadlock
  // CHECK: is waiting for Config, which thread 1 holds
  if (isCase(Argv, "forked")) {
    takeConfig(NULL);
    pid_t Child = fork();
    if (Child)
      return exitStatus(Child);
    pthread_join(SPAWN(takeConfig, NULL), NULL);
  }

  abort();
}
