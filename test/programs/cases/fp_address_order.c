// Threads move work between run queues in every direction but always lock the
// lower-addressed queue first.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t ok=no-error

#include "../Inputs/case.h"

#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

enum { QUEUES = 3 };
struct Runqueue {
  pthread_mutex_t Lock;
  int Tasks;
};
static struct Runqueue *Queues[QUEUES];

static void migrate(struct Runqueue *From, struct Runqueue *To) {
  if ((uintptr_t)From < (uintptr_t)To) {
    pthread_mutex_lock(&From->Lock);
    pthread_mutex_lock(&To->Lock);
  } else {
    pthread_mutex_lock(&To->Lock);
    pthread_mutex_lock(&From->Lock);
  }
  if (From->Tasks > 0) {
    From->Tasks--;
    To->Tasks++;
  }
  pthread_mutex_unlock(&From->Lock);
  pthread_mutex_unlock(&To->Lock);
}

static void *balance(void *Arg) {
  struct Runqueue *Mine = Arg;
  for (int Round = 0; Round < 5; Round++) {
    for (int I = 0; I < QUEUES; I++)
      if (Queues[I] != Mine)
        migrate(Queues[I], Mine);
    sched_yield();
  }
  return NULL;
}

int main(void) {
  pthread_t T[QUEUES];
  int Total = 0;
  for (int I = 0; I < QUEUES; I++) {
    Queues[I] = calloc(1, sizeof *Queues[I]);
    pthread_mutex_init(&Queues[I]->Lock, NULL);
    Queues[I]->Tasks = 4;
  }
  for (int I = 0; I < QUEUES; I++)
    pthread_create(&T[I], NULL, balance, Queues[I]);
  for (int I = 0; I < QUEUES; I++)
    pthread_join(T[I], NULL);
  for (int I = 0; I < QUEUES; I++)
    Total += Queues[I]->Tasks;
  return Total != 4 * QUEUES;
}
