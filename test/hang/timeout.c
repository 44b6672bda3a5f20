// `xrel run --timeout` explains every thread of every process, recompiled or
// not, and leaves none behind.
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: %cc %s -o built && %plain_cc %s -o plain
// RUN: %python %S/Inputs/timeout.py %xrel
// RUN: FileCheck %s --check-prefix=THREADS < built.txt
// RUN: FileCheck %s --check-prefix=THREADS < plain.txt
// RUN: FileCheck %s --check-prefix=THREADS < no-preload.txt
// RUN: FileCheck %s --check-prefix=UNPRIVILEGED < unprivileged.txt
// RUN: FileCheck %s --check-prefix=TREE < tree.txt
// RUN: FileCheck %s --check-prefix=UNCHECKED < unchecked.txt
//
// Every format has it, and a stored one reads back the same.
// RUN: grep -q '"detail": "timeout"' built.json && grep -q '"state": "asleep"' built.json
// RUN: grep -q 'is blocked in read' built.sarif && grep -q 'is blocked in read' built.html
// RUN: %exits 66 %xrel check built.xrel -o again.txt 2> /dev/null && diff built.txt again.txt
// RUN: echo deadlock:readPipe > rules
// RUN: %run %xrel check --suppressions=rules built.xrel 2>&1 | count 0
//
// A command that ends in time is left alone, and a bad time is refused.
// RUN: %exits 3 %xrel run --timeout=100 ./built quick 2>&1 | count 0
// RUN: for bad in 0 -1 5s nan 1e3 1.2.3 . 99999999999; do \
// RUN:   %exits 1 %xrel run --timeout=$bad true 2>&1 | grep "bad value '$bad' for --timeout" || exit 1; done

// THREADS: xrel: error: timeout: 9 threads are unfinished, waiting for read(), sleep(), Config
// THREADS: thread 2 ({{.*}}) is blocked in read
// THREADS-NEXT: took Config with pthread_mutex_lock
// THREADS-NEXT: at readPipe {{.*}}timeout.c:
// THREADS-NEXT: calls read
// THREADS-NEXT: at readPipe {{.*}}timeout.c:
// THREADS-DAG: thread 3 ({{.*}}) is waiting for Config, which thread 2 holds{{$}}
// THREADS-DAG: thread 4 ({{.*}}) is asleep in pthread_cond_timedwait on Ready
// THREADS-DAG: thread 5 ({{.*}}) is running
// THREADS-DAG: at spin {{.*}}timeout.c:
// THREADS-DAG: thread 6 ({{.*}}) is asleep in sleep
// THREADS-DAG: thread 7 ({{.*}}) is waiting for Config, which thread 2 holds, in a signal handler
// THREADS-DAG: by <signal handler called for SIGUSR1>
// THREADS-DAG: thread 8 ({{.*}}) is blocked in puts on a lock, which thread 6 holds
// THREADS-DAG: thread 9 ({{.*}}) is asleep in pthread_mutex_timedlock on Config, which thread 2 holds
// THREADS-DAG: thread 1 (main) is waiting for thread 3 to exit

// UNPRIVILEGED: xrel: error: timeout: 9 threads
// UNPRIVILEGED: thread 2 ({{.*}}) is blocked in read
// UNPRIVILEGED: thread 3 ({{.*}}) is waiting for Config, which thread 2 holds

// TREE-DAG: thread 1 (main) is blocked in waitpid
// TREE-DAG: thread 1 (main) is blocked in write
// TREE-DAG: at fillPipe {{.*}}timeout.c:
// TREE-DAG: thread 1 (main) is asleep in pause
// TREE-DAG: at daemonize {{.*}}timeout.c:
// TREE-DAG: at stopSelf {{.*}}timeout.c:
// The shell is only a bystander, so it comes last.
// TREE: -dbgsym or -debuginfo package
// TREE-NOT: timeout.c

// UNCHECKED: xrel: error: timeout: 1 thread is unfinished
// UNCHECKED: thread 1 (main) is asleep
// UNCHECKED-NEXT: did not give its stack
// UNCHECKED: Seen in sleep.

#define _GNU_SOURCE
#include "harness.h"
#include "step.h"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Queue = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Ready = PTHREAD_COND_INITIALIZER;
static int Pipe[2];
static volatile int Never;

static void *readPipe(void *Unused) {
  char Byte;
  pthread_mutex_lock(&Config);
  step(0);
  MUST(read(Pipe[0], &Byte, 1) == 1);
  return Unused;
}

static void *needConfig(void *Unused) {
  awaitStep(1);
  pthread_mutex_lock(&Config);
  return Unused;
}

static void *waitLong(void *Unused) {
  struct timespec Deadline = inSeconds(1000);
  pthread_mutex_lock(&Queue);
  while (!Never)
    pthread_cond_timedwait(&Ready, &Queue, &Deadline);
  return Unused;
}

static void *spin(void *Unused) {
  MUST(setpriority(PRIO_PROCESS, 0, 19) == 0);
  while (!Never) {
  }
  return Unused;
}

static void *napWithStream(void *Unused) {
  flockfile(stdout);
  step(1);
  sleep(1000);
  abort(); // The request must not cut a sleep short.
  return Unused;
}

static void onSignal(int Signal) { needConfig(Signal ? NULL : &Config); }

static void *takeSignal(void *Unused) {
  sigset_t None;
  sigemptyset(&None);
  pthread_sigmask(SIG_SETMASK, &None, NULL);
  raise(SIGUSR1);
  return Unused;
}

static void *print(void *Unused) {
  awaitStep(2);
  puts("never");
  return Unused;
}

static void *tryLong(void *Unused) {
  struct timespec Deadline = inSeconds(1000);
  awaitStep(1);
  pthread_mutex_timedlock(&Config, &Deadline);
  return Unused;
}

static void fillPipe(void) {
  static char Block[4096];
  for (;;)
    MUST(write(Pipe[1], Block, sizeof Block) > 0);
}

static void daemonize(void) {
  if (setsid() < 0 || fork() != 0)
    _exit(0);
  pause();
}

static void stopSelf(void) { raise(SIGSTOP); }

static pid_t start(void (*Routine)(void)) {
  pid_t Child = fork();
  if (!Child) {
    Routine();
    abort();
  }
  return Child;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2 && pipe(Pipe) == 0);
  if (isCase(Argv, "quick"))
    return 3;
  signal(SIGUSR1, onSignal);
  sigset_t All;
  sigfillset(&All);
  pthread_sigmask(SIG_BLOCK, &All, NULL);

  if (isCase(Argv, "tree")) {
    start(daemonize);
    start(stopSelf);
    waitpid(start(fillPipe), NULL, 0);
    abort();
  }

  if (isCase(Argv, "unprivileged"))
    MUST(getuid() ? prctl(PR_SET_DUMPABLE, 0) == 0 : setuid(65534) == 0);
  SPAWN(readPipe, NULL);
  pthread_t Victim = SPAWN(needConfig, NULL);
  SPAWN(waitLong, NULL);
  SPAWN(spin, NULL);
  SPAWN(napWithStream, NULL);
  SPAWN(takeSignal, NULL);
  SPAWN(print, NULL);
  SPAWN(tryLong, NULL);
  pthread_join(Victim, NULL);
}
