// `xrel run` on programs that were built with the plugin, without it, and both.
//
// RUN: %enter && mkdir tmp && export TMPDIR=$PWD/tmp
// RUN: %plain_cc %s -o plain && %cc %s -o built
// DEFINE: %{only} = FileCheck %s --implicit-check-not=xrel: --check-prefix
//
// RUN: %run %xrel run -- ./plain ab ab 2>&1 | count 0
// RUN: %run %xrel run -- ./built ab ab 2>&1 | count 0
// RUN: %exits 66 %xrel run -- ./plain ab ba 2>&1 | %{only}=ONE
// RUN: %exits 66 %xrel run -- ./built ab ba 2>&1 | %{only}=ONE
// RUN: %exits 66 %xrel run --no-preload ./built ab ba 2>&1 | %{only}=ONE
// ONE: xrel: error: possible deadlock: A -> B -> A
// ONE: at work {{.*}}run.c:
// ONE: xrel: note: 1 error and 0 warnings in 1 process
//
// Where hooks and interceptors meet, each operation counts once: the graph is
// the same, and no lock seems to be taken or dropped twice.
// RUN: XREL_OPTIONS=print_graph=1 %run ./built ab wait 2>&1 | sort >alone
// RUN: XREL_OPTIONS=print_graph=1 %run %xrel run ./built ab wait 2>&1 | sort | diff alone -
// RUN: grep 'edge TT A -> B' alone && grep 'edge TC C -> Ready' alone
//
// Children pass, wherever they go, and there is one summary at the end.
// RUN: %exits 66 %xrel run -- sh -ec './plain ab ba; cd tmp; ../plain ba ab; echo passed' 2>&1 | %{only}=CHILDREN
// CHILDREN: passed
// CHILDREN: xrel: error: possible deadlock: A -> B -> A
// CHILDREN: xrel: note: 1 error and 0 warnings in 3 processes
//
// RUN: %run %xrel run -- sh -c './built ab; ./built ba; :' 2>&1 | %{only}=ACROSS
// ACROSS: xrel: warning: possible deadlock: A -> B -> A
// ACROSS: separate runs
// ACROSS: xrel: note: 0 errors and 1 warning in 3 processes
//
// The command keeps its input, its output, its flags and its failure.
// RUN: echo in | %run %xrel run cat -E 2>&1 | diff - <(echo 'in$')
// RUN: %exits 3 %xrel run -- ./plain ab ba fail 2>&1 | %{only}=ONE
// RUN: %exits 137 %xrel run -- ./plain ab ba kill 2>&1 | %{only}=ONE
// RUN: %exits 127 %xrel run -- no-such-command 2>&1 | grep "xrel: fatal: cannot run 'no-such-command'"
//
// A timeout that ends the tool ends the command, and still gets the summary.
// RUN: %exits 143 %xrel run -- ./plain ab ba timeout 2>&1 | %{only}=ONE
//
// Checking nothing is not silent.
// RUN: %run %xrel run --no-preload -- ./plain ab ba 2>&1 | %{only}=NOTHING
// NOTHING: xrel: note: nothing was checked
//
// Graphs can be kept, and those of earlier runs stay out of the summary.
// RUN: %exits 66 %xrel run --graph-dir 'kept: here' -o out.sarif ./plain ab ba
// RUN: %run %xrel run --graph-dir 'kept: here' ./plain ab 2>&1 | count 0
// RUN: %exits 66 %xrel check 'kept: here' 2>&1 | grep '1 error and 0 warnings in 2 processes'
// RUN: grep '"ruleId": "cycle"' out.sarif
//
// RUN: echo class:A >rules && %run %xrel run --suppressions rules ./plain ab ba 2>&1 | count 0
//
// A prefix with a space in it, which LD_PRELOAD cannot express.
// RUN: mkdir -p 'a b'/{bin,lib} && cp %xrel 'a b/bin' && cp %runtime %libdir/libxrel_preload.so 'a b/lib'
// RUN: %exits 66 'a b/bin/xrel' run ./plain ab ba 2>&1 | %{only}=ONE
//
// No temporary file is left.
// RUN: rmdir tmp

#include "harness.h"
#include "step.h"

#include <semaphore.h>
#include <signal.h>

static pthread_mutex_t A = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t B = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t C = PTHREAD_MUTEX_INITIALIZER;
static sem_t Ready;
static char **Orders;

static void *work(void *Turn) {
  const int Index = (int)(long)Turn;
  awaitStep(Index);
  if (isCase(Orders + Index, "ab"))
    NEST(&A, &B);
  if (isCase(Orders + Index, "ba"))
    NEST(&B, &A);
  if (isCase(Orders + Index, "wait")) {
    MUST(pthread_mutex_trylock(&C) == 0);
    sem_wait(&Ready);
    pthread_mutex_unlock(&C);
  }
  sem_post(&Ready);
  step(Index);
  return NULL;
}

int main(int Argc, char **Argv) {
  Orders = Argv;
  sem_init(&Ready, 0, 0);
  const pthread_t First = SPAWN(work, (void *)0);
  const pthread_t Second = SPAWN(work, (void *)1);
  pthread_join(First, NULL);
  pthread_join(Second, NULL);

  char **Last = Argv + Argc - 2;
  if (isCase(Last, "kill"))
    raise(SIGKILL);
  if (isCase(Last, "timeout")) {
    const pid_t Tool = getppid();
    if (fork() ==
        0) // Sends the signal again and again, until the tool is gone.
      while (kill(Tool, SIGTERM) == 0)
        sched_yield();
    else
      pause();
    raise(SIGKILL);
  }
  return isCase(Last, "fail") ? 3 : 0;
}
