// Once a call has taken effect, another thread may unmap what it was given.
// RUN: %cc -O1 %s -o %t && %exits 66 %t 2>&1 | %planted
// RUN: %plain_cc -O1 %s -o %t.plain
// RUN: %exits 66 %xrel run -- %t.plain 2>&1 | FileCheck %s
// CHECK: survived

#define _GNU_SOURCE
#include "planted.h"

#include <semaphore.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <threads.h>

struct Job {
  pthread_t Thread;
  pthread_barrier_t Meeting;
  sem_t Token;
};
static atomic_int Freed;

static struct Job *newJob(void) {
  struct Job *New = mmap(NULL, sizeof *New, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  MUST(New != MAP_FAILED);
  return New;
}

// The handle is there before the thread starts, as glibc has always had it.
static void *finish(void *Argument) {
  struct Job *Own = Argument;
  MUST(pthread_equal(Own->Thread, pthread_self()));
  pthread_detach(pthread_self());
  munmap(Own, sizeof *Own);
  ++Freed;
  return NULL;
}
static int finishC11(void *Argument) { return finish(Argument) != NULL; }

static void *meet(void *Argument) {
  struct Job *Own = Argument;
  pthread_barrier_wait(&Own->Meeting);
  pthread_barrier_destroy(&Own->Meeting);
  return finish(Own);
}

static void *awaitPost(void *Argument) {
  struct Job *Own = Argument;
  sem_wait(&Own->Token);
  sem_destroy(&Own->Token);
  return finish(Own);
}

int main(void) {
  // On one processor, a new thread often runs before its creator goes on.
  cpu_set_t One;
  CPU_ZERO(&One);
  CPU_SET(sched_getcpu(), &One);
  sched_setaffinity(0, sizeof One, &One);

  for (int Round = 0; Round < 1200; ++Round) {
    struct Job *Next = newJob();
    if (Round % 4 == 0) {
      MUST(pthread_create(&Next->Thread, NULL, finish, Next) == 0);
    } else if (Round % 4 == 1) {
      MUST(thrd_create(&Next->Thread, finishC11, Next) == thrd_success);
    } else if (Round % 4 == 2) {
      pthread_barrier_init(&Next->Meeting, NULL, 2);
      MUST(pthread_create(&Next->Thread, NULL, meet, Next) == 0);
      pthread_barrier_wait(&Next->Meeting);
    } else {
      sem_init(&Next->Token, 0, 0);
      MUST(pthread_create(&Next->Thread, NULL, awaitPost, Next) == 0);
      sem_post(&Next->Token);
    }
    while (Freed <= Round)
      sched_yield();
  }
  plantInversion();
}
