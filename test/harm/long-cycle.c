// 100 threads each nest two neighbours of a ring of 100 locks, which are 100
// globals or one array. With one link missing, there is no cycle.
// RUN: %cc %s -o %t
// RUN: %exits 66 %t globals 99 2>&1 | %planted
// RUN: %exits 66 %t array 99 2>&1 | %planted
// RUN: %exits 66 %t globals 100 2>&1 | FileCheck %s --check-prefixes=CHECK,NAMES
// RUN: %exits 66 %t array 100 2>&1 | FileCheck %s

// CHECK: xrel: error:
// NAMES-DAG: Ring00
// NAMES-DAG: Ring57
// NAMES-DAG: Ring99
// CHECK-NOT: xrel: error:
// CHECK: xrel: error:
// CHECK: PlantedA

#include "planted.h"
#include "step.h"

#include <stdint.h>

// clang-format off
#define TEN(F, N) F(N##0) F(N##1) F(N##2) F(N##3) F(N##4) \
                  F(N##5) F(N##6) F(N##7) F(N##8) F(N##9)
#define HUNDRED(F) TEN(F, 0) TEN(F, 1) TEN(F, 2) TEN(F, 3) TEN(F, 4) \
                   TEN(F, 5) TEN(F, 6) TEN(F, 7) TEN(F, 8) TEN(F, 9)
// clang-format on
#define DEFINE(N) static pthread_mutex_t Ring##N = PTHREAD_MUTEX_INITIALIZER;
#define ADDRESS(N) &Ring##N,

HUNDRED(DEFINE)
static pthread_mutex_t Array[100];
static pthread_mutex_t *Ring[100] = {HUNDRED(ADDRESS)};

static void *nestNeighbours(void *Index) {
  int I = (int)(intptr_t)Index;
  awaitStep(I);
  NEST(Ring[I], Ring[(I + 1) % 100]);
  step(I);
  return NULL;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 3);
  if (isCase(Argv, "array"))
    for (int I = 0; I < 100; ++I)
      Ring[I] = &Array[I];
  int Links = atoi(Argv[2]);
  pthread_t Threads[100];
  for (intptr_t I = 0; I < Links; ++I)
    Threads[I] = SPAWN(nestNeighbours, (void *)I);
  for (int I = 0; I < Links; ++I)
    pthread_join(Threads[I], NULL);
  plantInversion();
}
