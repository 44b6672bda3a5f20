//===- planted.h - An inversion that xrel must report -------------*- C -*-===//
//
// A test that expects silence could pass because xrel had stopped checking.
// Ending it with plantInversion() proves otherwise. Pipe its stderr to %planted,
// which demands this one error and no other message from xrel.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_PLANTED_H
#define XREL_TEST_PLANTED_H

#include "harness.h"
#include "step.h"

#include <sched.h>

static pthread_mutex_t PlantedA = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t PlantedB = PTHREAD_MUTEX_INITIALIZER;

/// xrel must not see that these two order the threads.
UNSEEN static inline void setDone(int *Done) {
  // Release: the other order starts only now.
  __atomic_store_n(Done, 1, __ATOMIC_RELEASE);
}
UNSEEN static inline void awaitDone(const int *Done) {
  while (!__atomic_load_n(Done, __ATOMIC_ACQUIRE)) // Pairs with setDone.
    sched_yield();
}

static inline void *plantFirstOrder(void *Done) {
  NEST(&PlantedA, &PlantedB);
  setDone((int *)Done);
  return NULL;
}

static inline void plantInversion(void) {
  dprintf(2, "planting\n");
  int Done = 0;
  pthread_t Other = SPAWN(plantFirstOrder, &Done);
  awaitDone(&Done);
  NEST(&PlantedB, &PlantedA);
  MUST(pthread_join(Other, NULL) == 0);
  dprintf(2, "survived\n");
}

#endif // XREL_TEST_PLANTED_H
