// Threads leave through pthread_exit, the main thread too, and lock in their
// cleanup handlers and key destructors. The process ends with its last thread.
// RUN: %cc %s -o %t && %exits 66 %t 2>&1 | %planted

#include "planted.h"

static pthread_mutex_t Outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Inner = PTHREAD_MUTEX_INITIALIZER;
static pthread_key_t Key;
static pthread_t Main;
static int Destructions;

static void unlock(void *Mutex) { MUST(pthread_mutex_unlock(Mutex) == 0); }

// Sets the key again, so that it runs in every round of destructors.
static void destroy(void *Value) {
  NEST(&Outer, &Inner);
  ++Destructions;
  pthread_setspecific(Key, Value);
}

static void *leave(void *Result) {
  pthread_setspecific(Key, Result);
  pthread_mutex_lock(&Outer);
  pthread_cleanup_push(unlock, &Outer);
  pthread_exit(Result);
  pthread_cleanup_pop(0);
}

static void *last(void *Unused) {
  MUST(pthread_join(Main, NULL) == 0);
  plantInversion();
  return Unused;
}

int main(void) {
  pthread_key_create(&Key, destroy);
  for (int Round = 0; Round < 50; ++Round) {
    void *Result;
    MUST(pthread_join(SPAWN(leave, &Key), &Result) == 0 && Result == &Key);
  }
  MUST(Destructions == 50 * 4);
  Main = pthread_self();
  SPAWN(last, NULL);
  pthread_exit(NULL);
}
