// A reader of a hand-made lock may count itself in without ++. A writer still
// keeps it out. In the twin, both threads are readers.
//
// RUN: %cc %s -o %t
// RUN: %run %t sum writer 2>&1 | count 0
// RUN: %run %t mirrored writer 2>&1 | count 0
// RUN: %run %t copied writer 2>&1 | count 0
// RUN: %run %t prepared writer 2>&1 | count 0
// RUN: %exits 66 %t sum reader 2>&1 | FileCheck %s
// RUN: %exits 66 %t copied reader 2>&1 | FileCheck %s
// CHECK: xrel: error: possible deadlock: {{A -> B -> A|B -> A -> B}}

#include "harness.h"
#include "step.h"

struct Shared {
  pthread_mutex_t Lock;
  pthread_cond_t Changed;
  int Writing, Readers;
};

static struct Shared Gate = {PTHREAD_MUTEX_INITIALIZER,
                             PTHREAD_COND_INITIALIZER, 0, 0};
static pthread_mutex_t A = PTHREAD_MUTEX_INITIALIZER,
                       B = PTHREAD_MUTEX_INITIALIZER;
static char Form;

static void nest(pthread_mutex_t *Outer, pthread_mutex_t *Inner) {
  pthread_mutex_lock(Outer);
  pthread_mutex_lock(Inner);
  pthread_mutex_unlock(Inner);
  pthread_mutex_unlock(Outer);
}

static void enter(struct Shared *It, int Writes, char How) {
  pthread_mutex_lock(&It->Lock);
  if (Writes) {
    while (It->Writing || It->Readers)
      pthread_cond_wait(&It->Changed, &It->Lock);
    It->Writing = 1;
    pthread_mutex_unlock(&It->Lock);
    return;
  }
  while (It->Writing)
    pthread_cond_wait(&It->Changed, &It->Lock);
  if (How == 's') {
    It->Readers = It->Readers + 1;
  } else if (How == 'm') {
    It->Readers = 1 + It->Readers;
  } else if (How == 'c') {
    const int Old = It->Readers;
    It->Readers = Old + 1;
  } else {
    const int New = It->Readers + 1;
    It->Readers = New;
  }
  pthread_mutex_unlock(&It->Lock);
}

static void leave(struct Shared *It, int Writes) {
  pthread_mutex_lock(&It->Lock);
  if (Writes)
    It->Writing = 0;
  else
    It->Readers = It->Readers - 1;
  pthread_cond_broadcast(&It->Changed);
  pthread_mutex_unlock(&It->Lock);
}

static void *first(void *Unused) {
  enter(&Gate, 0, Form);
  nest(&A, &B);
  leave(&Gate, 0);
  step(0);
  return Unused;
}

static void *second(void *Role) {
  const int Writes = !strcmp(Role, "writer");
  step(1);
  enter(&Gate, Writes, Form);
  nest(&B, &A);
  leave(&Gate, Writes);
  return NULL;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 3);
  Form = Argv[1][0];
  const pthread_t First = SPAWN(first, NULL), Second = SPAWN(second, Argv[2]);
  pthread_join(First, NULL);
  pthread_join(Second, NULL);
}
