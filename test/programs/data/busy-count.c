// A count says whether a byte is in a pipe, and the reader asks it first. That
// is safe under any timing, also once most steps of the count are no longer
// recorded. The twin reads without asking.
//
// RUN: %cc %s -o %t
// RUN: %run %t 4 2>&1 | not grep 'xrel: error'
// RUN: %run %t 40 2>&1 | not grep 'xrel: error'
// RUN: %exits 66 %t 2>&1 | FileCheck %s
// CHECK: xrel: error: possible deadlock: Lock -> pipe

#include "harness.h"
#include "step.h"

#include <sched.h>
#include <unistd.h>

enum { Posts = 500 };

static pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
static int Pending, Ends[2];

static void post(void) {
  pthread_mutex_lock(&Lock);
  if (Pending == 0)
    MUST(write(Ends[1], "", 1) == 1);
  ++Pending;
  pthread_mutex_unlock(&Lock);
}

static void readByte(void) {
  char Byte;
  MUST(read(Ends[0], &Byte, 1) == 1);
}

static int take(void) {
  int Taken = 0;
  pthread_mutex_lock(&Lock);
  if (Pending > 0) {
    if (Pending == 1)
      readByte();
    --Pending;
    Taken = 1;
  }
  pthread_mutex_unlock(&Lock);
  return Taken;
}

static void *poster(void *Unused) {
  for (int I = 0; I < Posts; ++I) {
    post();
    if (I % 3 == 0)
      sched_yield();
  }
  return Unused;
}

static void *postOnce(void *Unused) {
  post();
  step(0);
  return Unused;
}

int main(int Argc, char **Argv) {
  MUST(pipe(Ends) == 0);
  if (Argc == 1) {
    const pthread_t Only = SPAWN(postOnce, NULL);
    awaitStep(1);
    pthread_mutex_lock(&Lock);
    readByte();
    pthread_mutex_unlock(&Lock);
    return pthread_join(Only, NULL);
  }
  const long Posters = strtol(Argv[1], NULL, 10);
  pthread_t Threads[40];
  for (int I = 0; I < Posters; ++I)
    Threads[I] = SPAWN(poster, NULL);
  for (long Left = Posters * Posts; Left;)
    if (take())
      --Left;
    else
      sched_yield();
  for (int I = 0; I < Posters; ++I)
    pthread_join(Threads[I], NULL);
}
