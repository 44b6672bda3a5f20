// A thread that a signal handler ends while it waits for a lock does not hold it.
//
// RUN: %cc %s -o %t
// RUN: %run %t spin held 2>&1 | count 0
// RUN: %run %t read held 2>&1 | count 0
// RUN: %run %t spin free 2>&1 | grep "Spin is still held by a thread that ends"
// RUN: %run %t read free 2>&1 | grep "Table is still held by a thread that ends"

#include "step.h"

#include <pthread.h>
#include <signal.h>
#include <time.h>

static pthread_spinlock_t Spin;
static pthread_rwlock_t Table = PTHREAD_RWLOCK_INITIALIZER;
static int Spins, Tid;

static void end(int Signal) {
  (void)Signal;
  pthread_exit(NULL);
}

static void *take(void *Unused) {
  publishTid(&Tid);
  if (Spins)
    pthread_spin_lock(&Spin);
  else
    pthread_rwlock_rdlock(&Table);
  return Unused;
}

/// Returns once \p Thread has used far more time than it needs to reach Spin.
UNSEEN static void awaitSpinning(pthread_t Thread) {
  clockid_t Clock;
  struct timespec Used = {0, 0};
  pthread_getcpuclockid(Thread, &Clock);
  while (!Used.tv_sec && Used.tv_nsec < 50 * 1000 * 1000) {
    usleep(1000);
    clock_gettime(Clock, &Used);
  }
}

UNSEEN static void interrupt(pthread_t Thread) {
  if (Spins)
    awaitSpinning(Thread);
  else
    awaitBlocked(&Tid);
  pthread_kill(Thread, SIGUSR1);
  while (syscall(SYS_tgkill, getpid(), Tid, 0) == 0)
    usleep(1000);
}

int main(int Argc, char **Argv) {
  Spins = strcmp(Argv[1], "spin") == 0;
  signal(SIGUSR1, end);
  pthread_spin_init(&Spin, PTHREAD_PROCESS_PRIVATE);
  pthread_spin_lock(&Spin);
  pthread_rwlock_wrlock(&Table);
  pthread_t Thread;
  pthread_create(&Thread, NULL, take, NULL);
  if (strcmp(Argv[Argc - 1], "held") == 0) {
    interrupt(Thread);
    pthread_detach(Thread); // A join would wait for a taker of these locks.
    Thread = 0;
  }
  pthread_rwlock_unlock(&Table);
  pthread_spin_unlock(&Spin);
  if (Thread)
    pthread_join(Thread, NULL);
}
