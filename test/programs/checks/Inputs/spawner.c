// The child logs, and another thread of the parent does too.

#include "harness.h"
#include "step.h"

static pthread_mutex_t Log = PTHREAD_MUTEX_INITIALIZER;

static void writeLog(void) {
  pthread_mutex_lock(&Log);
  pthread_mutex_unlock(&Log);
}

static void *work(void *Unused) {
  writeLog();
  step(0);
  return Unused;
}

int main(void) {
  pthread_t Worker = SPAWN(work, NULL);
  awaitStep(1);
  pid_t Child = fork();
  if (Child == 0) {
    writeLog();
    _exit(0);
  }
  MUST(exitStatus(Child) == 0);
  pthread_join(Worker, NULL);
}
