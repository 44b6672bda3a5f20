// A parallel loop queues its chunks on the global pool and waits for them. When
// the body of one such loop runs another, its worker blocks, and all may.
//
// Fixed: a waiter first runs whatever is still queued.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=warning fixed=silent

#include "../Inputs/case.h"
#include "harness.h"

#include <semaphore.h>

enum { Workers = 3 };

struct Loop {
  pthread_mutex_t Lock;
  pthread_cond_t Finished;
  int Left;
};

struct Chunk {
  void (*Body)(void);
  struct Loop *Of;
  struct Chunk *Next;
};

static pthread_mutex_t QueueLock = PTHREAD_MUTEX_INITIALIZER;
static struct Chunk *Queue;
static sem_t Queued;

/// Runs the chunk that a token of Queued stands for. There is none at the end.
static int runChunk(void) {
  pthread_mutex_lock(&QueueLock);
  struct Chunk *Taken = Queue;
  if (Taken)
    Queue = Taken->Next;
  pthread_mutex_unlock(&QueueLock);
  if (!Taken)
    return 0;
  struct Loop *Of = Taken->Of;
  Taken->Body();
  pthread_mutex_lock(&Of->Lock);
  if (--Of->Left == 0)
    pthread_cond_signal(&Of->Finished);
  pthread_mutex_unlock(&Of->Lock);
  return 1;
}

static void *work(void *Unused) {
  while (sem_wait(&Queued) == 0 && runChunk())
    ;
  return Unused;
}

/// \p Started is the step that shows that workers have taken all the chunks.
static void parallelFor(int Count, void (*Body)(void), int Started) {
  struct Loop This = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER,
                      Count};
  struct Chunk Chunks[Workers];
  for (int I = 0; I < Count; ++I) {
    pthread_mutex_lock(&QueueLock);
    Chunks[I] = (struct Chunk){Body, &This, Queue};
    Queue = &Chunks[I];
    pthread_mutex_unlock(&QueueLock);
    sem_post(&Queued);
  }
  awaitStep(Started);
  while (isFixed() && sem_trywait(&Queued) == 0)
    runChunk();
  pthread_mutex_lock(&This.Lock);
  while (This.Left)
    pthread_cond_wait(&This.Finished, &This.Lock);
  pthread_mutex_unlock(&This.Lock);
}

static void filterRow(void) { step(0); }
static void filterImage(void) { step(0), parallelFor(2, filterRow, 3); }

int main(void) {
  sem_init(&Queued, 0, 0);
  pthread_t Pool[Workers];
  for (int I = 0; I < Workers; ++I)
    Pool[I] = SPAWN(work, NULL);
  parallelFor(1, filterImage, 1);
  for (int I = 0; I < Workers; ++I)
    sem_post(&Queued);
  for (int I = 0; I < Workers; ++I)
    pthread_join(Pool[I], NULL);
}
