// Main waits while it holds a lock that a worker is blocked on. That looks like
// a cycle, but a third thread is running. It ends the stall once xrel has spoken.
// RUN: %cc %s -o %t
// RUN: env XREL_OPTIONS=stall_warning=1 %run %t 2> %t.log
// RUN: FileCheck %s --implicit-check-not='{{xrel: (error|warning):}}' < %t.log

// CHECK: xrel: warning:
// CHECK-DAG: Config
// CHECK-DAG: Reply
// CHECK-DAG: needConfig

#include "harness.h"

#include <semaphore.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static sem_t Reply;

static void *needConfig(void *Unused) {
  pthread_mutex_lock(&Config);
  pthread_mutex_unlock(&Config);
  return Unused;
}

static void *rescue(void *Unused) {
  struct stat Log;
  while (fstat(2, &Log) == 0 && Log.st_size == 0)
    usleep(10000);
  sleep(2); // Time enough for a second warning, which must not come.
  sem_post(&Reply);
  return Unused;
}

int main(void) {
  sem_init(&Reply, 0, 0);
  pthread_t Rescuer = SPAWN(rescue, NULL);
  pthread_mutex_lock(&Config);
  pthread_t Worker = SPAWN(needConfig, NULL);
  sem_wait(&Reply);
  pthread_mutex_unlock(&Config);
  pthread_join(Worker, NULL);
  pthread_join(Rescuer, NULL);
}
