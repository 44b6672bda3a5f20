// Two threads take two mutexes in opposite orders, but each holds the same
// outer mutex throughout, so the two sequences never overlap.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t ok=no-error

#include "../Inputs/case.h"

#include <pthread.h>
#include <stdlib.h>

struct Runtime {
  pthread_mutex_t Tracing, Code, Modules;
  int Patches, Scans;
};

static void *patchCode(void *Arg) {
  struct Runtime *R = Arg;
  for (int I = 0; I < 10; I++) {
    pthread_mutex_lock(&R->Tracing);
    pthread_mutex_lock(&R->Code);
    pthread_mutex_lock(&R->Modules);
    R->Patches++;
    pthread_mutex_unlock(&R->Modules);
    pthread_mutex_unlock(&R->Code);
    pthread_mutex_unlock(&R->Tracing);
    sched_yield();
  }
  return NULL;
}

static void *scanModules(void *Arg) {
  struct Runtime *R = Arg;
  for (int I = 0; I < 10; I++) {
    pthread_mutex_lock(&R->Tracing);
    pthread_mutex_lock(&R->Modules);
    pthread_mutex_lock(&R->Code);
    R->Scans++;
    pthread_mutex_unlock(&R->Code);
    pthread_mutex_unlock(&R->Modules);
    pthread_mutex_unlock(&R->Tracing);
    sched_yield();
  }
  return NULL;
}

int main(void) {
  struct Runtime *R = calloc(1, sizeof *R);
  pthread_t A, B;
  pthread_mutex_init(&R->Tracing, NULL);
  pthread_mutex_init(&R->Code, NULL);
  pthread_mutex_init(&R->Modules, NULL);
  pthread_create(&A, NULL, patchCode, R);
  pthread_create(&B, NULL, scanModules, R);
  pthread_join(A, NULL);
  pthread_join(B, NULL);
  free(R);
  return 0;
}
