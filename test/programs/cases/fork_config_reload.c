// A logger's readers take its rwlock, and a reload takes it for writing. The
// program forks a worker that logs, and that blocks for good if the fork falls
// within a reload.
//
// Fixed: fork handlers keep reloads out during the fork, and give the child a
// fresh lock.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=error fixed=silent

#include "../Inputs/case.h"
#include "harness.h"

static struct Logger {
  pthread_rwlock_t Config;
  int Level;
} *Log;

static void beginReading(void) { pthread_rwlock_rdlock(&Log->Config); }
static void endReading(void) { pthread_rwlock_unlock(&Log->Config); }
static void renew(void) { pthread_rwlock_init(&Log->Config, NULL); }

static int wouldLog(int Level) {
  beginReading();
  const int Would = Level >= Log->Level;
  endReading();
  return Would;
}

static void *reload(void *Unused) {
  awaitStep(1);
  pthread_rwlock_wrlock(&Log->Config);
  Log->Level = 2;
  pthread_rwlock_unlock(&Log->Config);
  return Unused;
}

int main(void) {
  Log = calloc(1, sizeof *Log);
  pthread_rwlock_init(&Log->Config, NULL);
  if (isFixed())
    pthread_atfork(beginReading, endReading, renew);
  pthread_t Reloader = SPAWN(reload, NULL);
  const pid_t Worker = fork();
  if (Worker == 0)
    _exit(!wouldLog(1));
  MUST(exitStatus(Worker) == 0);
  step(0);
  pthread_join(Reloader, NULL);
}
