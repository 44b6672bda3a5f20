// A program that starts no thread gets none from xrel, yet its hangs are explained.
// RUN: %cc %s -o %t
// RUN: %run %t alone 2>&1 | count 0
// RUN: %cases 66 relock semaphore condition | FileCheck %s

#include "harness.h"

#include <dirent.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/single_threaded.h>
#include <unistd.h>

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Queue = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Ready = PTHREAD_COND_INITIALIZER;
static sem_t Credits;

static void post(int Signal) { sem_post(Signal ? &Credits : NULL); }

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

  abort();
}
