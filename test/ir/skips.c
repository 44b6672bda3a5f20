// Where a wait that does not run is announced, and where a signal is announced
// ahead of its call.
//
// RUN: %build_tracer
// RUN: %cc -c %S/Inputs/wrappers.c -o %t.o
// RUN: %cc -O0 %s %t.o %tracer -o %t && %run %t | FileCheck %s
// RUN: %cc -O2 %s %t.o %tracer -o %t && %run %t | FileCheck %s

#include "Inputs/trace.h"

#include <pthread.h>
#include <stddef.h>

static pthread_mutex_t M = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t C = PTHREAD_COND_INITIALIZER,
                      D = PTHREAD_COND_INITIALIZER;
static const struct timespec Past;
static volatile int Yes = 1, No = 0;

#define WAIT(Condition) pthread_cond_timedwait(Condition, &M, &Past)

static void loop(int Rounds) {
  while (Rounds--)
    WAIT(&C);
}

static void loops(void) {
  // CHECK: == loops
  traceSection("loops");
  // CHECK-NEXT: Before SkipWait Condition C M timed in pthread_cond_timedwait at [[@LINE-6]]
  loop(0);
  // A wait that ran is not also skipped.
  // CHECK-NEXT: Before Wait
  // CHECK-NEXT: After Wait
  loop(1);
  // Each entry counts afresh.
  // CHECK-NEXT: Before Wait
  // CHECK-NEXT: After Wait
  // CHECK-NEXT: Before SkipWait Condition C M
  for (int Round = 0; Round < 2; ++Round)
    for (int Left = !Round; Left; --Left)
      WAIT(&C);
  // CHECK-NEXT: Before SkipWait Condition D M in pthread_cond_wait
  for (;;) {
    if (Yes)
      break;
    if (No)
      return;
    pthread_cond_wait(&D, &M);
  }
  // Of two forms, the one that cannot hang speaks for the loop.
  // CHECK-NEXT: Before SkipWait Condition C M timed
  for (int Left = 0; Left; --Left)
    No ? pthread_cond_wait(&C, &M) : WAIT(&C);
}

static void tests(void) {
  // CHECK-NEXT: == tests
  traceSection("tests");
  // CHECK-NEXT: Before SkipWait Condition C M
  if (No || !Yes)
    WAIT(&C);
  // CHECK-NEXT: Before Wait Condition D
  // CHECK-NEXT: After Wait
  if (Yes)
    WAIT(&D);
  // A choice of form skips nothing.
  // CHECK-NEXT: Before Wait Condition C
  // CHECK-NEXT: After Wait
  if (No)
    pthread_cond_wait(&C, &M);
  else
    WAIT(&C);
}

struct Queue {
  int Empty;
  pthread_cond_t *Filled;
};

static void waitIfThere(struct Queue *Q) {
  if (Q)
    WAIT(Q->Filled);
}

static void waitUntilFilled(struct Queue *Q) {
  while (Q->Empty)
    WAIT(Q->Filled);
}

static void operands(void) {
  // CHECK-NEXT: == operands
  traceSection("operands");
  // Nothing is read that the program would not have read.
  waitIfThere(NULL);
  // CHECK-NEXT: Before SkipWait Condition D M
  waitUntilFilled(&(struct Queue){0, &D});
  // The index that ends the loop is none of a wait.
  // CHECK-NEXT: Before SkipWait Condition #1 M
  static pthread_cond_t Each[1];
  for (int I = 0; I < 1; ++I)
    if (No)
      WAIT(&Each[I]);
}

static struct Wrapper {
  pthread_mutex_t *Mutex;
  pthread_cond_t Inner;
} W = {&M, PTHREAD_COND_INITIALIZER};

static void waitOn(struct Wrapper *On) {
  pthread_cond_wait(&On->Inner, On->Mutex);
}
static void waitOnAgain(struct Wrapper *On) { waitOn(On); }
static void maybeWaitOn(struct Wrapper *On) {
  if (No)
    waitOn(On);
}

static void wrappers(void) {
  // CHECK-NEXT: == wrappers
  traceSection("wrappers");
  NAME(W.Inner);
  // CHECK-NEXT: Before SkipWait Condition W.Inner 0 in pthread_cond_wait at [[@LINE+2]]
  while (No)
    waitOnAgain(&W);
  // A function that decides for itself is no wrapper.
  if (No)
    maybeWaitOn(&W);
}

void condWait(pthread_cond_t *Condition, pthread_mutex_t *Mutex);
void condWaitCount(pthread_cond_t *Condition);

static void foreignWrappers(void) {
  // CHECK-NEXT: == foreign
  traceSection("foreign");
  // CHECK-NEXT: Before SkipWait Condition C 0
  while (No)
    condWait(&C, &M);
  // The name alone proves nothing.
  while (No)
    condWaitCount(&D);
}

static void returnEarly(void) {
  if (Yes)
    return;
  while (!Yes)
    WAIT(&D);
}

static void shortcuts(void) {
  // CHECK-NEXT: == shortcuts
  traceSection("shortcuts");
  // CHECK-NEXT: Before SkipWait Condition C M
  if (No)
    do
      WAIT(&C);
    while (No);
  // CHECK-NEXT: Before SkipWait Condition D M
  returnEarly();
  // Another test chooses not to wait at all.
  if (No)
    while (!Yes)
      WAIT(&C);
}

static void counted(void) {
  // CHECK-NEXT: == counted
  traceSection("counted");
  static int Left = 3;
  // A notification that is not made is not announced: the write stands for it.
  if (--Left == 0)
    pthread_cond_broadcast(&C);
  // The last to arrive at a barrier counts as waiting too.
  // CHECK-NEXT: Before SkipWait Condition C
  // CHECK-NEXT: Before SkipWait Condition C
  // CHECK-NEXT: Before Signal Condition C
  for (int Arrival = 0; Arrival < 2; ++Arrival)
    if (--Left == 0)
      pthread_cond_broadcast(&C);
    else
      while (No)
        WAIT(&C);
}

static void unlocked(void) {
  // CHECK-NEXT: MutexUnlock
  // CHECK-NEXT: == unlocked
  pthread_mutex_unlock(&M);
  traceSection("unlocked");
  // A test that is made without the mutex is not the wait's.
  while (No) {
    pthread_mutex_lock(&M);
    WAIT(&C);
    pthread_mutex_unlock(&M);
  }
}

static void relocks(void) {
  // CHECK-NEXT: == relocks
  traceSection("relocks");
  // The flag of a wait orders nothing ahead of it, even if another follows.
  // CHECK-NEXT: MutexLock
  // CHECK-NEXT: Before SkipWait Condition C M
  // CHECK-NEXT: Before Wait Condition D
  // CHECK-NEXT: After Wait
  // CHECK-NEXT: MutexUnlock
  static int Ready;
  Ready = 1;
  pthread_mutex_lock(&M);
  while (!Ready) {
    pthread_cond_wait(&C, &M);
    pthread_mutex_unlock(&M);
    pthread_mutex_lock(&M);
  }
  WAIT(&D);
  pthread_mutex_unlock(&M);
}

static void signals(struct Queue *Q) {
  // CHECK-NEXT: == signals
  traceSection("signals");
  // CHECK-NEXT: MutexLock
  // CHECK-NEXT: Before Signal Condition C 0 in pthread_cond_signal at [[@LINE+5]]
  // CHECK-NEXT: Before Signal Condition D
  // CHECK-NEXT: MutexUnlock
  pthread_mutex_lock(&M);
  pthread_mutex_unlock(&M);
  pthread_cond_signal(&C);
  pthread_cond_broadcast(Q->Filled);
  // It does not move past other work.
  // CHECK-NEXT: MutexLock
  // CHECK-NEXT: MutexUnlock
  // CHECK-NEXT: == work
  // CHECK-NEXT: Before Signal Condition C
  pthread_mutex_lock(&M);
  pthread_mutex_unlock(&M);
  traceSection("work");
  pthread_cond_signal(&C);
}

int main(void) {
  NAME(M), NAME(C), NAME(D);
  pthread_mutex_lock(&M);
  loops(), tests(), operands(), wrappers(), foreignWrappers();
  shortcuts(), counted(), unlocked(), relocks();
  signals(&(struct Queue){0, &D});
  // CHECK-NEXT: == end
  traceSection("end");
}
