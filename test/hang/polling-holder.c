// A worker is blocked on a lock for a long time. That draws a warning if the
// holder only polls meanwhile, and none if it sleeps once or keeps letting go.
// The polling holder goes on once xrel has spoken, and no sleep is cut short.
// RUN: %cc %s -o %t
// RUN: env XREL_OPTIONS=stall_warning=1 %cases 0 mutex rwlock joined \
// RUN:   one-sleep lets-go > %t.out
// RUN: FileCheck %s --implicit-check-not='{{xrel: (error|warning):}}' < %t.out

// CHECK-LABEL: case mutex.
// CHECK: xrel: warning: stall: {{.*}}Config
// CHECK-DAG: needConfig
// CHECK-DAG: (main) is {{asleep|running}}
// CHECK-LABEL: case rwlock.
// CHECK: xrel: warning: stall: {{.*}}Table
// CHECK-LABEL: case joined.
// CHECK: xrel: warning: stall: 3 threads
// CHECK-LABEL: case one-sleep.
// CHECK-LABEL: case lets-go.

#include "harness.h"

#include <sys/stat.h>
#include <unistd.h>

/// Longer than the four seconds after which a warning is due.
enum { Stall = 6, RoundsASecond = 20 };

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Status = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t Table = PTHREAD_RWLOCK_INITIALIZER;

static void nap(void) { MUST(usleep(1000000 / RoundsASecond) == 0); }

static void *needConfig(void *Unused) {
  pthread_mutex_lock(&Config);
  pthread_mutex_unlock(&Config);
  return Unused;
}

static void *needTable(void *Unused) {
  pthread_rwlock_rdlock(&Table);
  pthread_rwlock_unlock(&Table);
  return Unused;
}

static void *pollLog(void *Unused) {
  struct stat Log;
  while (fstat(2, &Log) == 0 && Log.st_size == 0)
    nap();
  // Time enough for a second warning, which must not come.
  for (int Round = 0; Round < RoundsASecond; ++Round) {
    pthread_mutex_lock(&Status);
    nap();
    pthread_mutex_unlock(&Status);
  }
  return Unused;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  if (isCase(Argv, "rwlock")) {
    pthread_rwlock_wrlock(&Table);
    pthread_t Worker = SPAWN(needTable, NULL);
    pollLog(NULL);
    pthread_rwlock_unlock(&Table);
    return pthread_join(Worker, NULL);
  }
  pthread_mutex_lock(&Config);
  pthread_t Worker = SPAWN(needConfig, NULL);
  if (isCase(Argv, "mutex")) {
    pollLog(NULL);
  } else if (isCase(Argv, "joined")) {
    pthread_join(SPAWN(pollLog, NULL), NULL);
  } else if (isCase(Argv, "one-sleep")) {
    MUST(sleep(Stall) == 0);
  } else {
    MUST(isCase(Argv, "lets-go"));
    for (int Round = 0; Round < Stall * RoundsASecond; ++Round) {
      nap();
      pthread_mutex_unlock(&Config);
      pthread_mutex_lock(&Config);
    }
  }
  pthread_mutex_unlock(&Config);
  return pthread_join(Worker, NULL);
}
