// A prediction that no run bears out is a warning, which says what kept the
// threads apart. Here that is a step which xrel cannot see.
// RUN: %cc %s -o %t && %exits 66 %t 2>/dev/null
// RUN: %clears -o %t.html %t 2>&1 | FileCheck %s --implicit-check-not='xrel: error'
// RUN: grep -q '>not proved</span>' %t.html
// RUN: %exits 66 xrel hunt --runs=1 --fail-on=warning %t 2>&1 | grep 'Not tried: the hunt ended first'

// CHECK:      xrel: warning: possible deadlock:
// CHECK:      Not proved by {{[0-9]+}} trials aimed at it. In the nearest:
// CHECK-NEXT:   thread 2 was held at unproved.c:[[#@LINE+10]] in forward, just before pthread_mutex_lock
// CHECK-NEXT: Meanwhile no thread came to unproved.c:[[#@LINE+17]]

#include "harness.h"
#include "step.h"

static pthread_mutex_t A = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t B = PTHREAD_MUTEX_INITIALIZER;

static void *forward(void *Unused) {
  NEST(&A, &B);
  step(0);
  return Unused;
}

int main(void) {
  const pthread_t Thread = SPAWN(forward, NULL);
  step(1);
  NEST(&B, &A);
  pthread_join(Thread, NULL);
}
