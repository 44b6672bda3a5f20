// A sender holds the socket mutex while waiting on the send-window semaphore,
// and the receive thread takes that mutex for a data packet before it reaches
// the acknowledgement that posts the semaphore.
//
// Fixed: the sender unlocks the socket mutex while it waits on the send-window
// semaphore.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

enum Packet { DATA, ACK };
struct Conn {
  pthread_mutex_t Lock;
  sem_t Window;
  int Sent, Received;
};

static void connInput(struct Conn *C, enum Packet P) {
  if (P == ACK) {
    sem_post(&C->Window);
    return;
  }
  pthread_mutex_lock(&C->Lock);
  C->Received++;
  pthread_mutex_unlock(&C->Lock);
}

static void *rxMain(void *Arg) {
  workerArrives();
  connInput(Arg, DATA);
  workerLingers();
  connInput(Arg, ACK);
  return NULL;
}

static void connSend(struct Conn *C, int Segments) {
  pthread_mutex_lock(&C->Lock);
  while (Segments--) {
    if (isFixed())
      pthread_mutex_unlock(&C->Lock);
    sem_wait(&C->Window);
    if (isFixed())
      pthread_mutex_lock(&C->Lock);
    C->Sent++;
  }
  pthread_mutex_unlock(&C->Lock);
}

int main(void) {
  struct Conn *C = calloc(1, sizeof *C);
  pthread_t Rx;
  pthread_mutex_init(&C->Lock, NULL);
  sem_init(&C->Window, 0, 1);
  pthread_create(&Rx, NULL, rxMain, C);
  waiterArrives();
  connSend(C, 2);
  pthread_join(Rx, NULL);
  free(C);
  return 0;
}
