// A program that starts no thread gets none from xrel, yet its hangs are explained.
// RUN: %cc %s -o %t
// RUN: %run %t alone 2>&1 | count 0
// RUN: %cases 66 relock semaphore condition annotated forked | FileCheck %s

#include "harness.h"
#include "step.h"

#include <dirent.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/single_threaded.h>
#include <sys/wait.h>
#include <unistd.h>
#include <xrel/xrel.h>

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Queue = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Ready = PTHREAD_COND_INITIALIZER;
static sem_t Credits;

static void post(int Signal) { sem_post(Signal ? &Credits : NULL); }

XREL_WAIT(0) static void awaitCredit(sem_t *From) { sem_wait(From); }

static void *holdQueue(void *Unused) {
  pthread_mutex_lock(&Queue);
  step(0);
  awaitStep(2);
  pthread_mutex_unlock(&Queue);
  return Unused;
}

static int countThreads(void) {
  int Count = 0;
  DIR *Tasks = opendir("/proc/self/task");
  for (struct dirent *Task; (Task = readdir(Tasks));)
    Count += Task->d_name[0] != '.';
  closedir(Tasks);
  return Count;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  sem_init(&Credits, 0, 0);
  NEST(&Config, &Queue);
  pthread_mutex_lock(&Config);

  if (isCase(Argv, "alone")) {
    signal(SIGALRM, post);
    ualarm(100000, 0);
    while (sem_wait(&Credits) != 0) {
    }
    pthread_mutex_unlock(&Config);
    MUST(countThreads() == 1 && __libc_single_threaded);
    return 0;
  }

  // CHECK-LABEL: case relock.
  // CHECK: xrel: error: {{.*}}Config is locked again
  // CHECK: single-threaded.c:[[@LINE+2]]
  if (isCase(Argv, "relock"))
    pthread_mutex_lock(&Config);

  // CHECK-LABEL: case semaphore.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Credits
  // CHECK-DAG: single-threaded.c:[[@LINE+2]]
  if (isCase(Argv, "semaphore"))
    sem_wait(&Credits);

  // CHECK-LABEL: case condition.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Ready
  // CHECK-DAG: single-threaded.c:[[@LINE+3]]
  if (isCase(Argv, "condition")) {
    pthread_mutex_lock(&Queue);
    pthread_cond_wait(&Ready, &Queue);
  }

  // CHECK-LABEL: case annotated.
  // CHECK: xrel: error: deadlock
  // CHECK: Credits
  if (isCase(Argv, "annotated"))
    awaitCredit(&Credits);

  // CHECK-LABEL: case forked.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Queue
  // CHECK-DAG: single-threaded.c:[[@LINE+6]]
  if (isCase(Argv, "forked")) {
    pthread_t Holder;
    pthread_create(&Holder, NULL, holdQueue, NULL);
    awaitStep(1);
    if (fork() == 0)
      pthread_mutex_lock(&Queue);
    int Status = 0;
    wait(&Status);
    step(1);
    pthread_join(Holder, NULL);
    return WEXITSTATUS(Status);
  }

  abort();
}
