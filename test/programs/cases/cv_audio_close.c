// Closing a stream holds the stream mutex while stopping the device, which
// waits for any in-flight render callback, and that callback takes the stream
// mutex.
//
// Fixed: closing a stream stops the device first and takes the stream mutex
// afterwards.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <pthread.h>
#include <stdlib.h>

struct Device {
  pthread_mutex_t Lock;
  pthread_cond_t Idle;
  pthread_t Io;
  int Running, Rendering;
  void (*Render)(void *);
  void *User;
};
struct Stream {
  pthread_mutex_t Lock;
  struct Device Dev;
  int Buffered;
};

static void *ioMain(void *Arg) {
  struct Device *D = Arg;
  for (;;) {
    pthread_mutex_lock(&D->Lock);
    int Go = D->Rendering = D->Running;
    pthread_mutex_unlock(&D->Lock);
    if (!Go)
      return NULL;
    D->Render(D->User);
    pthread_mutex_lock(&D->Lock);
    D->Rendering = 0;
    pthread_cond_broadcast(&D->Idle);
    pthread_mutex_unlock(&D->Lock);
    workerLeaves();
    awaitStep(3);
  }
}

static void deviceStop(struct Device *D) {
  pthread_mutex_lock(&D->Lock);
  D->Running = 0;
  while (D->Rendering)
    pthread_cond_wait(&D->Idle, &D->Lock);
  pthread_mutex_unlock(&D->Lock);
}

static void streamRender(void *User) {
  struct Stream *S = User;
  workerArrives();
  pthread_mutex_lock(&S->Lock);
  S->Buffered -= 64;
  pthread_mutex_unlock(&S->Lock);
}

static void streamClose(struct Stream *S) {
  if (isFixed())
    deviceStop(&S->Dev);
  pthread_mutex_lock(&S->Lock);
  if (!isFixed())
    deviceStop(&S->Dev);
  S->Buffered = 0;
  pthread_mutex_unlock(&S->Lock);
}

int main(void) {
  struct Stream *S = calloc(1, sizeof *S);
  pthread_mutex_init(&S->Lock, NULL);
  pthread_mutex_init(&S->Dev.Lock, NULL);
  pthread_cond_init(&S->Dev.Idle, NULL);
  S->Buffered = 512;
  S->Dev.Running = 1;
  S->Dev.Render = streamRender;
  S->Dev.User = S;
  pthread_create(&S->Dev.Io, NULL, ioMain, &S->Dev);
  waiterArrives();
  streamClose(S);
  step(2);
  pthread_join(S->Dev.Io, NULL);
  free(S);
  return 0;
}
