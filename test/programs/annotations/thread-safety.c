// In C a capability may be a typedef, and its functions may come from a
// precompiled header. The pass alone does not read the attributes.
//
// REQUIRES: frontend
// RUN: %plain_cc -fplugin=%plugin -xc-header %s -o %t.pch
// RUN: %plain_cc -fplugin=%plugin -include-pch %t.pch -DBODY %s -o %t
// RUN: %exits 66 %t inverted 2>&1 | FileCheck %s
// RUN: %run %t ordered 2>&1 | diff /dev/null -
// RUN: %cc -DBODY %s -o %t && %run %t inverted 2>&1 | diff /dev/null -
//
// CHECK: xrel: error: possible deadlock: {{Cache -> Index|Index -> Cache}}

#ifndef HAS_HEADER
#define HAS_HEADER
#include "Inputs/spin.h"

typedef int __attribute__((capability("mutex"))) Lock;

// NOLINTBEGIN(clang-diagnostic-unused-function): this part is a header.
static inline void lock(Lock *L) __attribute__((acquire_capability(*L))) {
  spin(L);
}
static inline void unlock(Lock *L) __attribute__((release_capability(*L))) {
  unspin(L);
}
// NOLINTEND(clang-diagnostic-unused-function)
#endif

#ifdef BODY
#include "harness.h"
#include "step.h"

static Lock Cache, Index;

static void nest(Lock *Outer, Lock *Inner) {
  lock(Outer);
  lock(Inner);
  unlock(Inner);
  unlock(Outer);
}

static void *worker(void *Unused) {
  nest(&Cache, &Index);
  step(0);
  return Unused;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  const pthread_t Worker = SPAWN(worker, NULL);
  awaitStep(1);
  if (isCase(Argv, "inverted"))
    nest(&Index, &Cache);
  else
    nest(&Cache, &Index);
  return pthread_join(Worker, NULL);
}
#endif
