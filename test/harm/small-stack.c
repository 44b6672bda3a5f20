// Hooks, and the report, fit on the smallest stack that a thread can have.
// RUN: %cc -O1 %s -Wl,-z,now -o %t && %exits 66 %t 2>&1 | %planted

#include "planted.h"
#include "step.h"

#include <limits.h>

static void *plantSecondOrder(void *Unused) {
  awaitStep(1);
  NEST(&PlantedB, &PlantedA);
  return Unused;
}

int main(void) {
  pthread_attr_t Small;
  pthread_attr_init(&Small);
  MUST(pthread_attr_setstacksize(&Small, PTHREAD_STACK_MIN) == 0);
  dprintf(2, "planting\n");
  pthread_t Thread;
  MUST(pthread_create(&Thread, &Small, plantSecondOrder, NULL) == 0);
  plantFirstOrder(&StepCounter);
  pthread_join(Thread, NULL);
  dprintf(2, "survived\n");
}
