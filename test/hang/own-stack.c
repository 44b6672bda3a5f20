// A hang shows the calls that are stuck, and not those that first led to the same
// wait at the same depth.
// RUN: %cc -O0 %s -o %t && %exits 66 %t 2>&1 | FileCheck %s
// CHECK: xrel: error: deadlock
// CHECK: by second

#include <semaphore.h>

static sem_t Work;

static void take(void) { sem_wait(&Work); }
static void serve(void) { take(); }
static void first(void) { serve(); }
static void second(void) { serve(); }

int main(void) {
  sem_init(&Work, 0, 1);
  first();
  second();
}
