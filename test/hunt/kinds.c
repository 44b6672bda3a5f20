// Hangs that show no cycle in a run that ends. With a second argument, each is
// fixed.
// RUN: %enter
// RUN: %cc %s -o kinds
// RUN: for kind in wakeup busy pool owner fork handler poll spin beat; do \
// RUN:   (%proves ./kinds $kind >$kind 2>&1 && \
// RUN:    %clears ./kinds $kind fixed >$kind.fixed 2>&1 && touch $kind.passed) & done; wait
// RUN: ls *.passed | count 9
// RUN: cat wakeup busy pool owner fork handler poll spin beat | FileCheck %s
// RUN: not grep 'xrel: error\|paused run' *.fixed
// RUN: %recipe poll >recipe && %exits 66 sh recipe

#include "Inputs/likely.h"

#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>

static pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
static int Fixed;

static void passLock(void) {
  pthread_mutex_lock(&Lock);
  pthread_mutex_unlock(&Lock);
}

// CHECK: xrel: error: deadlock: 2 threads are stuck
// CHECK: was held at kinds.c:{{[0-9]+}} in awaitStop, between its test and its wait
static pthread_cond_t Changed = PTHREAD_COND_INITIALIZER;
static atomic_int Stop;

static void *awaitStop(void *Unused) {
  pthread_mutex_lock(&Lock);
  while (!Stop) {
    takeStep();
    pthread_cond_wait(&Changed, &Lock);
  }
  pthread_mutex_unlock(&Lock);
  return Unused;
}

static void stopAfter(int Step, pthread_t Thread) {
  awaitStep(Step);
  // Until the wait has dropped the lock.
  while (*(volatile int *)&Lock.__data.__owner && !isAnyHeld())
    sched_yield();
  Stop = 1;
  if (Fixed)
    passLock();
  pthread_cond_signal(&Changed);
  pthread_join(Thread, NULL);
}

static void wakeup(void) {
  // A wait that is skipped is a point too.
  pthread_mutex_lock(&Lock);
  while (Stop)
    pthread_cond_wait(&Changed, &Lock);
  pthread_mutex_unlock(&Lock);
  const pthread_t Thread = SPAWN(awaitStop, NULL);
  stopAfter(1, Thread);
}

// The same at the last of many waits, whose number is never the same.
// CHECK: xrel: error: deadlock: 2 threads are stuck
// CHECK: in awaitStop, between its test and its wait
static void produce(void) {
  pthread_mutex_lock(&Lock);
  pthread_cond_signal(&Changed);
  pthread_mutex_unlock(&Lock);
}

static void busy(void) {
  const pthread_t Thread = SPAWN(awaitStop, NULL);
  const int Rounds = 10 + getpid() % 23;
  for (int I = 1; I < Rounds; ++I) {
    awaitStep(I);
    produce();
  }
  awaitStep(Rounds);
  produce();
  stopAfter(Rounds + 1, Thread);
}

// Each of two outer tasks waits for an inner one, on a pool of two.
// CHECK: xrel: error: deadlock: 3 threads are stuck
// CHECK: at outer
static void (*Queue[8])(void);
static int Head, Tail;
static sem_t Queued, InnerDone, OuterDone;

static void post(void (*Task)(void)) {
  pthread_mutex_lock(&Lock);
  Queue[Tail++] = Task;
  pthread_mutex_unlock(&Lock);
  sem_post(&Queued);
}

static void *serve(void *Unused) {
  for (;;) {
    sem_wait(&Queued);
    pthread_mutex_lock(&Lock);
    void (*Task)(void) = Queue[Head++];
    pthread_mutex_unlock(&Lock);
    if (!Task)
      return Unused;
    Task();
  }
}

static void inner(void) { sem_post(&InnerDone); }

static void outer(void) {
  post(inner);
  sem_wait(&InnerDone);
  sem_post(&OuterDone);
  takeStep();
}

static void pool(void) {
  sem_init(&Queued, 0, 0);
  sem_init(&InnerDone, 0, 0);
  sem_init(&OuterDone, 0, 0);
  pthread_t Workers[3];
  for (int I = 0; I < 2 + Fixed; ++I)
    Workers[I] = SPAWN(serve, NULL);
  post(outer);
  likelyAfter(1);
  post(outer);
  sem_wait(&OuterDone);
  sem_wait(&OuterDone);
  for (int I = 0; I < 2 + Fixed; ++I)
    post(NULL);
  for (int I = 0; I < 2 + Fixed; ++I)
    pthread_join(Workers[I], NULL);
}

// Whoever drops the last reference takes the lock.
// CHECK: xrel: error: deadlock: 2 threads are stuck on Lock
// CHECK: by dropReference
// CHECK: xrel: note: 1 error and 0 warnings
static atomic_int References = 2;

static void dropReference(void) {
  if (--References == 0)
    passLock();
}

static void *finishUpload(void *Unused) {
  pthread_mutex_lock(&Lock);
  if (!Fixed)
    dropReference();
  pthread_mutex_unlock(&Lock);
  if (Fixed)
    dropReference();
  takeStep();
  return Unused;
}

static void owner(void) {
  const pthread_t Thread = SPAWN(finishUpload, NULL);
  likelyAfter(1);
  dropReference();
  pthread_join(Thread, NULL);
}

// CHECK: xrel: error: {{.*}}Lock
// CHECK: fork
// CHECK: was held at kinds.c:{{[0-9]+}} in passLock
static void *writeLog(void *Unused) {
  passLock();
  takeStep();
  return Unused;
}

static void lockLog(void) { pthread_mutex_lock(&Lock); }
static void unlockLog(void) { pthread_mutex_unlock(&Lock); }

static void forks(void) {
  if (Fixed)
    pthread_atfork(lockLog, unlockLog, unlockLog);
  const pthread_t Thread = SPAWN(writeLog, NULL);
  likelyAfter(1);
  const pid_t Child = fork();
  if (!Child) {
    passLock();
    _exit(0);
  }
  exitStatus(Child);
  pthread_join(Thread, NULL);
}

// CHECK: xrel: error: {{.*}}Lock
// CHECK: by onSignal
static sem_t Handled;

static void onSignal(int Signal) {
  MUST(Signal == SIGUSR1);
  passLock();
  sem_post(&Handled);
}

static void *takeSignal(void *Unused) {
  sigset_t Set;
  sigemptyset(&Set);
  sigaddset(&Set, SIGUSR1);
  pthread_sigmask(Fixed ? SIG_BLOCK : SIG_UNBLOCK, &Set, NULL);
  passLock();
  pthread_sigmask(SIG_UNBLOCK, &Set, NULL);
  takeStep();
  while (sem_wait(&Handled))
    continue;
  return Unused;
}

static void handler(void) {
  sem_init(&Handled, 0, 0);
  signal(SIGUSR1, onSignal);
  const pthread_t Thread = SPAWN(takeSignal, NULL);
  likelyAfter(1);
  pthread_kill(Thread, SIGUSR1);
  pthread_join(Thread, NULL);
}

// The watchdog can prove neither of these.
// CHECK: xrel: error: hang: 2 threads are unfinished
// CHECK: even with its sleeps and timeouts cut short. Unpaused, it ended.
// CHECK: xrel: error: hang: 2 threads are unfinished
// CHECK: is running
static atomic_int Ready;

static void *prepare(void *Unused) {
  passLock();
  Ready = 1;
  takeStep();
  return Unused;
}

static void polls(int Sleeps) {
  const pthread_t Thread = SPAWN(prepare, NULL);
  likelyAfter(1);
  if (!Fixed)
    lockLog();
  while (!Ready)
    if (Sleeps)
      usleep(1000);
  if (!Fixed)
    unlockLog();
  pthread_join(Thread, NULL);
}

// Nor this, in which a heartbeat keeps waking the thread that is stuck.
// CHECK: xrel: error: hang: 3 threads are unfinished
static pthread_mutex_t Clock = PTHREAD_MUTEX_INITIALIZER;

static void *tick(void *Unused) {
  while (!Stop) {
    pthread_mutex_lock(&Clock);
    pthread_cond_signal(&Changed);
    pthread_mutex_unlock(&Clock);
    usleep(1000);
  }
  return Unused;
}

static void beat(void) {
  const pthread_t Ticker = SPAWN(tick, NULL), Thread = SPAWN(prepare, NULL);
  likelyAfter(1);
  if (!Fixed)
    lockLog();
  pthread_mutex_lock(&Clock);
  while (!Ready)
    pthread_cond_wait(&Changed, &Clock);
  pthread_mutex_unlock(&Clock);
  if (!Fixed)
    unlockLog();
  Stop = 1;
  pthread_join(Ticker, NULL);
  pthread_join(Thread, NULL);
}

int main(int Count, char **Words) {
  Fixed = Count > 2;
  if (isCase(Words, "wakeup"))
    wakeup();
  else if (isCase(Words, "busy"))
    busy();
  else if (isCase(Words, "beat"))
    beat();
  else if (isCase(Words, "pool"))
    pool();
  else if (isCase(Words, "owner"))
    owner();
  else if (isCase(Words, "fork"))
    forks();
  else if (isCase(Words, "handler"))
    handler();
  else
    polls(isCase(Words, "poll"));
}
