// The receive thread keeps a buffer while waiting for a transmit credit, and
// the event that grants the credit needs a buffer from the same pool, with no
// mutex anywhere.
//
// Fixed: credit events have a buffer pool of their own, so they never wait for
// the receive thread.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=reported late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

struct Host {
  sem_t FreeBuffers, CreditBuffers, Reports, TxCredits;
  int Handled;
};

static void *scanner(void *Arg) {
  struct Host *H = Arg;
  for (int I = 0; I < 2; I++) {
    if (I == 1 && !isLate())
      awaitStep(2);
    sem_wait(&H->FreeBuffers);
    sem_post(&H->Reports);
  }
  if (isLate())
    step(0);
  return NULL;
}

static void *controller(void *Arg) {
  struct Host *H = Arg;
  sem_t *Pool = isFixed() ? &H->CreditBuffers : &H->FreeBuffers;
  awaitBlocked(&WaiterTid);
  awaitStep(isLate() ? 1 : 0);
  sem_wait(Pool);
  sem_post(&H->TxCredits);
  sem_post(Pool);
  if (!isLate())
    step(0);
  return NULL;
}

static void *receiver(void *Arg) {
  struct Host *H = Arg;
  for (int I = 0; I < 2; I++) {
    sem_wait(&H->Reports);
    if (H->Handled++ == 0) {
      publishTid(&WaiterTid);
      sem_wait(&H->TxCredits);
    }
    sem_post(&H->FreeBuffers);
    step(1 + I);
  }
  return NULL;
}

int main(void) {
  struct Host *H = calloc(1, sizeof *H);
  void *(*Roles[])(void *) = {scanner, controller, receiver};
  pthread_t T[3];
  sem_init(&H->FreeBuffers, 0, 2);
  sem_init(&H->CreditBuffers, 0, 1);
  sem_init(&H->Reports, 0, 0);
  sem_init(&H->TxCredits, 0, 0);
  for (int I = 0; I < 3; I++)
    pthread_create(&T[I], NULL, Roles[I], H);
  for (int I = 0; I < 3; I++)
    pthread_join(T[I], NULL);
  free(H);
  return 0;
}
