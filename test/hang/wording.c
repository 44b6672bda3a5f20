// A report leads with the cause, shows each stack once, and tells objects apart.
// RUN: %cc %s -o %t && %cases 66 crowd ring | FileCheck %s

#include "harness.h"
#include "step.h"

#include <semaphore.h>

enum { Seats = 12 };

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;
static sem_t Jobs, Reply;
static struct Seat {
  pthread_mutex_t Fork;
} Seat[Seats];

static void *idle(void *Unused) {
  sem_wait(&Jobs);
  return Unused;
}

static void *queue(void *Unused) {
  awaitStep(1);
  pthread_mutex_lock(&Config);
  return Unused;
}

static void *culprit(void *Unused) {
  pthread_mutex_lock(&Config);
  step(0);
  sem_wait(&Reply);
  return Unused;
}

static void *dine(void *Mine) {
  const int Number = (int)((struct Seat *)Mine - Seat);
  pthread_mutex_lock(&Seat[Number].Fork);
  step(Number);
  awaitStep(Seats);
  pthread_mutex_lock(&Seat[(Number + 1) % Seats].Fork);
  return NULL;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  sem_init(&Jobs, 0, 0);
  sem_init(&Reply, 0, 0);

  // CHECK-LABEL: case crowd.
  // CHECK-NEXT: xrel: error: deadlock: 185 threads are stuck on Reply, Config, Jobs, thread 184{{$}}
  // CHECK-EMPTY:
  // CHECK-NEXT: thread 185 (made at wording.c:{{[0-9]+}}) is waiting for Reply
  // CHECK: thread 2 ({{.*}}) is waiting for Config, which thread 185 holds
  // CHECK-NEXT: locks Config
  // CHECK-NEXT: at queue
  // CHECK-NEXT: the same for 179 more threads
  // CHECK: is waiting for Jobs
  // CHECK: the same for threads 47, 93{{$}}
  // CHECK: thread 1 (main) is waiting for thread 184 to exit
  // CHECK-NEXT: joins thread 184 with pthread_join
  if (isCase(Argv, "crowd")) {
    pthread_t Last;
    for (int I = 0; I < 183; ++I)
      Last = SPAWN(I == 45 || I == 91 || I == 182 ? idle : queue, NULL);
    SPAWN(culprit, NULL);
    pthread_join(Last, NULL);
  }

  // CHECK-LABEL: case ring.
  // CHECK: xrel: error: deadlock: 12 threads are stuck on [[FORK:[^#]*]]#2, [[FORK]]#3 and more
  // CHECK: thread 2 ({{.*}}) is waiting for [[FORK]]#2, which thread 3 holds
  // CHECK-NEXT: took [[FORK]]#1
  // CHECK: with the same stacks, on other objects:
  // CHECK-NEXT: thread 3 ({{.*}}) holds [[FORK]]#2 and is waiting for [[FORK]]#3, which thread 4 holds
  // CHECK-NOT: at dine
  // CHECK: and 6 more threads
  for (int I = 0; I < Seats; ++I)
    SPAWN(dine, &Seat[I]);
  for (;;)
    usleep(10000);
}
