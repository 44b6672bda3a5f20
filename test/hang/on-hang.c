// What follows the report of a hang.
// RUN: %cc %s -o %t && ulimit -c 0
// RUN: env XREL_OPTIONS=on_hang=exit %exits 66 %t 2>&1 | FileCheck %s
// RUN: env XREL_OPTIONS=exitcode=7 %exits 7 %t 2>&1 | FileCheck %s
// RUN: env XREL_OPTIONS=on_hang=abort %exits 134 %t 2>&1 | FileCheck %s
// RUN: env XREL_OPTIONS=on_hang=wait %exits 143 %t outlast 2> %t.log
// RUN: FileCheck %s < %t.log

// CHECK: xrel: error: deadlock
// CHECK-NOT: xrel: error: deadlock

#include "harness.h"

#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;

static void *needConfig(void *Unused) {
  pthread_mutex_lock(&Config);
  return Unused;
}

// Terminates the hung process, well after its report.
static void outlast(pid_t Hung) {
  struct stat Log;
  while (fstat(2, &Log) == 0 && Log.st_size == 0)
    usleep(10000);
  sleep(2);
  MUST(getppid() == Hung && kill(Hung, SIGTERM) == 0);
  _exit(0);
}

int main(int Argc, char **Argv) {
  pid_t Self = getpid();
  if (Argc == 2 && isCase(Argv, "outlast") && fork() == 0)
    outlast(Self);
  pthread_mutex_lock(&Config);
  pthread_join(SPAWN(needConfig, NULL), NULL);
}
