// Primitives that are called through pointers pass control-flow integrity's
// checks, and are still seen.
// REQUIRES: lld, sanitizers
// RUN: for LTO in full thin; do \
// RUN:   %cxx -O1 -flto=$LTO -fuse-ld=lld -fvisibility=hidden -fsanitize=cfi \
// RUN:     -fno-sanitize-ignorelist %s -o %t || exit; \
// RUN:   %exits 66 %t 2>&1 | FileCheck %s || exit; \
// RUN: done

// Across libraries they are called as they were, and so are not seen.
// RUN: %cxx -O1 -flto -fuse-ld=lld -fvisibility=default -fsanitize=cfi-icall \
// RUN:   -fsanitize-cfi-cross-dso -fno-sanitize-ignorelist %s -o %t
// RUN: XREL_OPTIONS=fail_on=never %run %t

// CHECK: xrel: error: {{.*(First.*Second|Second.*First)}}

#include "harness.h"
#include "step.h"

#include <mutex>

static pthread_mutex_t First = PTHREAD_MUTEX_INITIALIZER;
static std::mutex Second;

static int (*volatile Lock)(pthread_mutex_t *) = pthread_mutex_lock;
static void (std::mutex::*volatile LockMember)() = &std::mutex::lock;

static void unlockBoth() {
  pthread_mutex_unlock(&First);
  Second.unlock();
}

static void *forwards(void *) {
  Lock(&First);
  (Second.*LockMember)();
  unlockBoth();
  step(0);
  return nullptr;
}

int main() {
  const pthread_t Other = SPAWN(forwards, nullptr);
  step(1);
  (Second.*LockMember)();
  Lock(&First);
  unlockBoth();
  pthread_join(Other, nullptr);
}
