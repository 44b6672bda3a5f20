// To announce a wait that is skipped, xrel works out its condition variable. It
// must not follow a pointer that the program has freed, since it is not waiting.
// RUN: %cc -O0 %s -o %t && %exits 66 %t 2>&1 | %planted
// RUN: %cc -O2 %s -o %t && %exits 66 %t 2>&1 | %planted

#include "planted.h"

#include <sys/mman.h>

static struct Queue {
  pthread_mutex_t Lock;
  pthread_cond_t Filled;
  int Count;
} Queue = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 1};

struct Request {
  struct Queue *To;
};

static struct Request *newRequest(void) {
  struct Request *New = mmap(NULL, sizeof *New, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  MUST(New != MAP_FAILED);
  New->To = &Queue;
  return New;
}

static void dropIfServed(struct Request *Asked) {
  if (Asked->To->Count)
    munmap(Asked, sizeof *Asked);
}

static void waitInLoop(struct Request *Asked) {
  struct Queue *Own = Asked->To;
  pthread_mutex_lock(&Own->Lock);
  dropIfServed(Asked);
  while (!Own->Count)
    pthread_cond_wait(&Asked->To->Filled, &Asked->To->Lock);
  pthread_mutex_unlock(&Own->Lock);
}

static void waitOnce(struct Request *Asked) {
  struct Queue *Own = Asked->To;
  pthread_mutex_lock(&Own->Lock);
  if (Own->Count)
    munmap(Asked, sizeof *Asked);
  if (!Own->Count)
    pthread_cond_wait(&Asked->To->Filled, &Own->Lock);
  pthread_mutex_unlock(&Own->Lock);
}

int main(void) {
  waitInLoop(newRequest());
  waitOnce(newRequest());
  plantInversion();
}
