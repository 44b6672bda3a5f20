// A virtual machine's SIGCHLD handler queues a request for the interpreter,
// under the mutex that the interpreter holds while it reads those requests.
//
// Fixed: the handler still locks, but the interpreter blocks SIGCHLD meanwhile.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=warning fixed=silent

#include "../Inputs/case.h"
#include "harness.h"

#include <signal.h>

static pthread_mutex_t Requests = PTHREAD_MUTEX_INITIALIZER;
static int Pending;

static void onChild(int Signal, siginfo_t *Info, void *Context) {
  pthread_mutex_lock(&Requests);
  Pending += Signal == SIGCHLD && Info && Context;
  pthread_mutex_unlock(&Requests);
}

static int takeRequests(void) {
  sigset_t Child, Old;
  sigemptyset(&Child);
  if (isFixed())
    sigaddset(&Child, SIGCHLD);
  sigprocmask(SIG_BLOCK, &Child, &Old);
  pthread_mutex_lock(&Requests);
  const int Count = Pending;
  Pending = 0;
  pthread_mutex_unlock(&Requests);
  sigprocmask(SIG_SETMASK, &Old, NULL);
  return Count;
}

int main(void) {
  const struct sigaction Action = {.sa_sigaction = onChild,
                                   .sa_flags = SA_SIGINFO | SA_RESTART};
  sigaction(SIGCHLD, &Action, NULL);
  MUST(takeRequests() == 0);
  const pid_t Child = fork();
  if (Child == 0)
    _exit(0);
  MUST(exitStatus(Child) == 0 && takeRequests() == 1);
}
