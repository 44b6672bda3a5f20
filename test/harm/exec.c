// Starting other programs, and becoming one, with a lock held and a thread
// waiting for it. The new program inherits no descriptor or signal mask.
// RUN: %cc %s -o %t && %exits 66 %t 2>&1 | %planted

#include "planted.h"
#include "step.h"

#include <signal.h>
#include <spawn.h>

extern char **environ;
static pthread_mutex_t Held = PTHREAD_MUTEX_INITIALIZER;

static void *waiter(void *Tid) {
  publishTid(Tid);
  pthread_mutex_lock(&Held);
  abort();
}

static void describeProcess(char Text[64]) {
  int Open = 0;
  for (int File = 0; File < 2048; ++File)
    Open += fcntl(File, F_GETFD) == 0;
  sigset_t Mask;
  pthread_sigmask(SIG_SETMASK, NULL, &Mask);
  snprintf(Text, 64, "%d %d", Open, sigismember(&Mask, SIGTERM));
}

int main(int Argc, char **Argv) {
  char State[64];
  describeProcess(State);
  if (Argc == 2) {
    MUST(strcmp(State, Argv[1]) == 0);
    plantInversion();
    return 0;
  }

  int Tid = 0;
  pthread_mutex_lock(&Held);
  SPAWN(waiter, &Tid);
  awaitBlocked(&Tid);

  pid_t Child;
  char *Shell[] = {"sh", "-c", "exit 3", NULL};
  MUST(posix_spawnp(&Child, "sh", NULL, NULL, Shell, environ) == 0);
  MUST(exitStatus(Child) == 3);
  Child = vfork(); // NOLINT(bugprone-unsafe-functions)
  if (Child == 0) {
    execl("/nonexistent", "none", NULL);
    _exit(4);
  }
  MUST(exitStatus(Child) == 4);

  MUST(execl("/nonexistent", "none", NULL) == -1);
  execl(Argv[0], Argv[0], State, NULL);
  abort();
}
