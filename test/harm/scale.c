// Sizes that are still within every limit, so that xrel says nothing of them.
// RUN: %cc -O1 %s -o %t
// RUN: %exits 66 %t held-locks 2>&1 | %planted
// RUN: %exits 66 %t live-locks 2>&1 | %planted
// RUN: %exits 66 %t live-threads 2>&1 | %planted
// RUN: %exits 66 %t threads-in-turn 2>&1 | %planted

#include "planted.h"

struct Item {
  pthread_mutex_t Lock;
};

static pthread_mutex_t Outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Inner = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t Everyone;

static void heldLocks(int Count) {
  struct Item *Items = calloc(Count, sizeof *Items);
  for (int I = 0; I < Count; ++I)
    MUST(pthread_mutex_lock(&Items[I].Lock) == 0);
  plantInversion();
  for (int I = 0; I < Count; ++I)
    MUST(pthread_mutex_unlock(&Items[I].Lock) == 0);
}

static void liveLocks(int Count) {
  struct Item *Items = calloc(Count, sizeof *Items);
  for (int I = 0; I < Count; ++I)
    NEST(&Outer, &Items[I].Lock);
  plantInversion();
}

static void *work(void *Unused) {
  NEST(&Outer, &Inner);
  return Unused;
}

static void *workAndStay(void *Unused) {
  work(NULL);
  pthread_barrier_wait(&Everyone);
  pthread_barrier_wait(&Everyone);
  return Unused;
}

static void liveThreads(int Count) {
  pthread_t *Threads = calloc(Count, sizeof *Threads);
  pthread_barrier_init(&Everyone, NULL, Count + 1);
  for (int I = 0; I < Count; ++I)
    Threads[I] = SPAWN(workAndStay, NULL);
  pthread_barrier_wait(&Everyone);
  plantInversion();
  pthread_barrier_wait(&Everyone);
  for (int I = 0; I < Count; ++I)
    pthread_join(Threads[I], NULL);
}

// A few at a time, so that a loaded machine need not schedule each one alone.
static void threadsInTurn(int Count) {
  enum { Batch = 25 };
  for (int Started = 0; Started < Count; Started += Batch) {
    pthread_t Threads[Batch];
    for (int I = 0; I < Batch; ++I)
      Threads[I] = SPAWN(work, NULL);
    for (int I = 0; I < Batch; ++I)
      pthread_join(Threads[I], NULL);
  }
  plantInversion();
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  if (isCase(Argv, "held-locks"))
    heldLocks(1000);
  if (isCase(Argv, "live-locks"))
    liveLocks(2000000);
  if (isCase(Argv, "live-threads"))
    liveThreads(1000);
  if (isCase(Argv, "threads-in-turn"))
    threadsInTurn(50000);
}
