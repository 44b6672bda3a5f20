// An error-checking mutex or an rwlock refuses a relock. That is an error if the
// caller takes any failure for a bug, and otherwise its own business.
//
// RUN: %cc %s -o %t
// RUN: for way in abort assert expect rwlock; do \
// RUN:   %exits 134 %t $way 2>&1 | FileCheck %s || exit 1; done
// RUN: %exits 66 %t complain 2>&1 | FileCheck %s
// RUN: %run %t 2>&1 | not grep xrel:

// CHECK: xrel: error: {{Lock|.*Table}} is locked again by the thread that already holds it

#define _GNU_SOURCE
#include "harness.h"

#include <assert.h>
#include <errno.h>

static pthread_mutex_t Lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;

static void lockOrAbort(void) {
  if (pthread_mutex_lock(&Lock))
    abort();
}

static void lockAndAssert(void) {
  const int Error = pthread_mutex_lock(&Lock);
  assert(Error == 0);
}

static void lockAndExpect(void) {
  if (__builtin_expect(!!pthread_mutex_lock(&Lock), 0))
    abort();
}

static void writeThenRead(void) {
  static pthread_rwlock_t Table = PTHREAD_RWLOCK_INITIALIZER;
  MUST(pthread_rwlock_wrlock(&Table) == 0);
  MUST(pthread_rwlock_rdlock(&Table) == 0);
}

static void lockOrComplain(void) {
  const int Error = pthread_mutex_lock(&Lock);
  if (Error != 0)
    puts(strerror(Error));
}

static int lockAndTell(void) {
  const int Error = pthread_mutex_lock(&Lock);
  if (Error != 0)
    puts(strerror(Error));
  return Error;
}

static void expectRefusals(void) {
  assert(pthread_mutex_lock(&Lock) == EDEADLK);
  assert(pthread_mutex_lock(&Lock) != 0);
  assert(lockAndTell() == EDEADLK);
  int Error = pthread_mutex_lock(&Lock);
  if (Error && Error != EDEADLK)
    abort();
  Error = pthread_mutex_lock(&Lock);
  Error = Error - EDEADLK;
  if (Error)
    abort();
  if (pthread_mutex_lock(&Lock) == 0)
    abort();
  puts(strerror(Error));
}

int main(int Count, char **Words) {
  lockOrAbort();
  if (Count == 1)
    expectRefusals();
  else if (isCase(Words, "abort"))
    lockOrAbort();
  else if (isCase(Words, "assert"))
    lockAndAssert();
  else if (isCase(Words, "expect"))
    lockAndExpect();
  else if (isCase(Words, "rwlock"))
    writeThenRead();
  else
    lockOrComplain();
  pthread_mutex_unlock(&Lock);
}
