// Under qemu-user, stuck threads answer the request for their stacks.
// REQUIRES: qemu-user
// RUN: %cc %s -o %t && %exits 66 qemu-$(uname -m) %t 2>&1 | FileCheck %s
// CHECK: xrel: error: deadlock

#include "harness.h"

#include <semaphore.h>

static sem_t Never;

static void *await(void *Unused) {
  sem_wait(&Never);
  return Unused;
}

int main(void) {
  sem_init(&Never, 0, 0);
  pthread_join(SPAWN(await, NULL), NULL);
}
