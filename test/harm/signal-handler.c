// A timer's handler posts a semaphore, again and again, in a thread that spends
// its time in hooks: on that same semaphore, and on locks that are new each time.
// RUN: %cc -O2 %s -o %t && %exits 66 %t 2>&1 | %planted

#include "planted.h"

#include <errno.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/time.h>

static pthread_mutex_t Outer = PTHREAD_MUTEX_INITIALIZER;
static sem_t Ticks;
static atomic_int Posted;

static void tick(int Signal) {
  if (Signal == SIGALRM && sem_post(&Ticks) == 0)
    ++Posted;
}

static void tickEvery(int Microseconds) {
  struct itimerval Timer = {{0, Microseconds}, {0, Microseconds}};
  MUST(setitimer(ITIMER_REAL, &Timer, NULL) == 0);
}

int main(void) {
  sem_init(&Ticks, 0, 0);
  signal(SIGALRM, tick);
  tickEvery(100);
  int Taken = 0;
  for (int Round = 0; Posted < 3000; ++Round) {
    pthread_mutex_t Fresh;
    pthread_mutex_init(&Fresh, NULL);
    NEST(&Outer, &Fresh);
    pthread_mutex_destroy(&Fresh);
    Taken += (Round % 4096 ? sem_trywait(&Ticks) : sem_wait(&Ticks)) == 0;
  }
  tickEvery(0);
  while (sem_trywait(&Ticks) == 0)
    ++Taken;
  MUST(errno == EAGAIN && Taken == Posted);
  plantInversion();
}
