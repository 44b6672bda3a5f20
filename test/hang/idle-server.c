// Workers wait for jobs while main waits for a client or a signal, for longer
// than stall_warning. Nothing is printed, and no thread of xrel takes the signal.
// RUN: %cc %s -o %t
// RUN: env XREL_OPTIONS=stall_warning=1 %cases 0 poll sigwait handler > %t.out
// RUN: not grep xrel: %t.out

#include "harness.h"

#include <poll.h>
#include <semaphore.h>
#include <signal.h>
#include <unistd.h>

static pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Work = PTHREAD_COND_INITIALIZER;
static sem_t Terminated;
static int Stopping;

static void *worker(void *Unused) {
  pthread_mutex_lock(&Lock);
  while (!Stopping)
    pthread_cond_wait(&Work, &Lock);
  pthread_mutex_unlock(&Lock);
  return Unused;
}

static void *nothing(void *Unused) { return Unused; }
static void terminate(int Signal) { sem_post(Signal ? &Terminated : NULL); }

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  sem_init(&Terminated, 0, 0);
  // Any thread that xrel needs starts here, before the signal is blocked.
  pthread_join(SPAWN(nothing, NULL), NULL);
  sigset_t Alarm;
  sigemptyset(&Alarm);
  sigaddset(&Alarm, SIGALRM);
  pthread_sigmask(SIG_BLOCK, &Alarm, NULL);

  pthread_t Workers[4];
  for (int I = 0; I < 4; ++I)
    Workers[I] = SPAWN(worker, NULL);

  alarm(3);
  if (isCase(Argv, "poll")) {
    MUST(poll(NULL, 0, 3500) == 0);
  } else if (isCase(Argv, "sigwait")) {
    int Signal;
    MUST(sigwait(&Alarm, &Signal) == 0 && Signal == SIGALRM);
  } else {
    signal(SIGALRM, terminate);
    pthread_sigmask(SIG_UNBLOCK, &Alarm, NULL);
    while (sem_wait(&Terminated) != 0) {
    }
  }

  pthread_mutex_lock(&Lock);
  Stopping = 1;
  pthread_cond_broadcast(&Work);
  pthread_mutex_unlock(&Lock);
  for (int I = 0; I < 4; ++I)
    pthread_join(Workers[I], NULL);
}
