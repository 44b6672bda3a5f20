// Dumping the console writes into a bounded queue under the console mutex, and
// the queue's reader logs to the console before it reads.
//
// Fixed: dumping copies the console under its mutex and writes the copy into
// the bounded queue after unlocking.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { CAPACITY = 3, LINES = 5 };
struct Fifo {
  pthread_mutex_t Lock;
  pthread_cond_t Space, Data;
  int Slot[CAPACITY], Head, Used;
};
struct Console {
  pthread_mutex_t Lock;
  int Lines[LINES], Next;
  struct Fifo Out;
};

static void fifoPut(struct Fifo *F, int V) {
  pthread_mutex_lock(&F->Lock);
  while (F->Used == CAPACITY)
    pthread_cond_wait(&F->Space, &F->Lock);
  F->Slot[(F->Head + F->Used++) % CAPACITY] = V;
  pthread_cond_signal(&F->Data);
  pthread_mutex_unlock(&F->Lock);
}

static int fifoGet(struct Fifo *F) {
  pthread_mutex_lock(&F->Lock);
  while (F->Used == 0)
    pthread_cond_wait(&F->Data, &F->Lock);
  int V = F->Slot[F->Head];
  F->Head = (F->Head + 1) % CAPACITY;
  F->Used--;
  pthread_cond_signal(&F->Space);
  pthread_mutex_unlock(&F->Lock);
  return V;
}

static void consoleLog(struct Console *C, int Line) {
  pthread_mutex_lock(&C->Lock);
  C->Lines[C->Next++ % LINES] = Line;
  pthread_mutex_unlock(&C->Lock);
}

static int ReaderTid;

/// With the lucky timing the reader keeps up, so the queue is never full.
static void sendLines(struct Fifo *F, const int *Lines) {
  for (int I = 0; I < LINES; I++) {
    if (!isLate())
      awaitBlocked(&ReaderTid);
    fifoPut(F, Lines[I]);
    if (!isLate())
      awaitStep(3 + I);
  }
}

static void consoleDump(struct Console *C) {
  int Copy[LINES];
  pthread_mutex_lock(&C->Lock);
  memcpy(Copy, C->Lines, sizeof Copy);
  if (!isFixed())
    sendLines(&C->Out, Copy);
  pthread_mutex_unlock(&C->Lock);
  if (isFixed())
    sendLines(&C->Out, Copy);
}

static void *shellReader(void *Arg) {
  struct Console *C = Arg;
  workerArrives();
  consoleLog(C, 1);
  workerLeaves();
  publishTid(&ReaderTid);
  for (int I = 0; I < LINES; I++) {
    fifoGet(&C->Out);
    step(2 + I);
  }
  return NULL;
}

int main(void) {
  struct Console *C = calloc(1, sizeof *C);
  pthread_t Reader;
  pthread_mutex_init(&C->Lock, NULL);
  pthread_mutex_init(&C->Out.Lock, NULL);
  pthread_cond_init(&C->Out.Space, NULL);
  pthread_cond_init(&C->Out.Data, NULL);
  pthread_create(&Reader, NULL, shellReader, C);
  waiterArrives();
  consoleDump(C);
  pthread_join(Reader, NULL);
  free(C);
  return 0;
}
