// A cycle is one finding, whichever other threads are stuck behind it. Each run
// of this program hangs, and the first differs from the rest.
// RUN: %enter
// RUN: %cc %s -o hangs
// RUN: %exits 66 xrel hunt --runs=2 ./hangs bystander 2>&1 | grep 'xrel: error' | count 1
// RUN: rm ran
// RUN: %exits 66 xrel hunt --runs=2 ./hangs cycle 2>&1 | grep 'xrel: error' | count 2

#include "harness.h"

#include <fcntl.h>

static pthread_mutex_t A = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t B = PTHREAD_MUTEX_INITIALIZER;

static void *lockA(void *Unused) {
  pthread_mutex_lock(&A);
  return Unused;
}

static void *lockB(void *Unused) {
  pthread_mutex_lock(&B);
  return Unused;
}

int main(int Count, char **Words) {
  MUST(Count == 2);
  const int IsLater = open("ran", O_CREAT | O_EXCL, 0600) < 0;
  pthread_mutex_lock(&A);
  pthread_mutex_lock(&B);
  if (IsLater && isCase(Words, "cycle"))
    pthread_join(SPAWN(lockB, NULL), NULL);
  if (IsLater)
    SPAWN(lockB, NULL);
  pthread_join(SPAWN(lockA, NULL), NULL);
}
