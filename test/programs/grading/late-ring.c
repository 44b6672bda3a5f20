// Threads nest many locks of one class, in an order that is not that of their
// addresses, until the searches have used up their credit. Only then do some
// of them close a ring, in the same code, and the work goes on. The twin leaves
// the ring open.
//
// RUN: %cc %s -o %t
// RUN: %exits 66 %t 2 closed 2>&1 | FileCheck %s
// RUN: %exits 66 %t 3 closed 2>&1 | FileCheck %s
// RUN: %exits 66 %t 4 closed 2>&1 | FileCheck %s
// RUN: env XREL_OPTIONS=mode=efficient %exits 66 %t 4 closed 2>&1 | FileCheck %s
// RUN: %run %t 4 open 2>&1 | count 0
// CHECK: xrel: error: possible deadlock: Locks

#include "harness.h"
#include "step.h"

#include <stdlib.h>

enum { Threads = 4, Count = 1024, Rounds = 4000, RingStart = Count / 2 };

static pthread_mutex_t Locks[Count];
static int RingSize, IsClosed;

static void nest(int Outer, int Inner) {
  pthread_mutex_lock(&Locks[Outer * 237 % Count]);
  pthread_mutex_lock(&Locks[Inner * 237 % Count]);
  pthread_mutex_unlock(&Locks[Inner * 237 % Count]);
  pthread_mutex_unlock(&Locks[Outer * 237 % Count]);
}

static void *work(void *Number) {
  const int Me = (int)(long)Number;
  unsigned Seed = Me;
  for (int Round = 0; Round < Rounds + 100; ++Round) {
    int Outer = rand_r(&Seed) % (Count - 1);
    int Inner = Outer + 1 + rand_r(&Seed) % (Count - 1 - Outer);
    if (Round == Rounds) {
      step(Me);
      awaitStep(Threads + Me);
      Outer = RingStart + Me;
      Inner = IsClosed && Me == RingSize - 1 ? RingStart : Outer + 1;
    }
    nest(Outer, Inner);
    if (Round == Rounds) {
      step(Threads + Me);
      awaitStep(2 * Threads);
    }
  }
  return NULL;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 3);
  RingSize = atoi(Argv[1]);
  IsClosed = !strcmp(Argv[2], "closed");
  for (int I = 0; I < Count; ++I)
    pthread_mutex_init(&Locks[I], NULL);
  pthread_t All[Threads];
  for (long I = 0; I < Threads; ++I)
    pthread_create(&All[I], NULL, work, (void *)I);
  for (int I = 0; I < Threads; ++I)
    pthread_join(All[I], NULL);
}
