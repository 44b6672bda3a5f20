// The program's own malloc takes an instrumented lock. The loader calls it while
// it loads the runtime, and libc while it starts threads.
// RUN: %cc %s -o %t && %exits 66 %t 2>&1 | %planted
// RUN: %cc -O2 -fno-builtin %s -o %t && %exits 66 %t 2>&1 | %planted

#include "planted.h"

static pthread_mutex_t HeapLock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t StatsLock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Outer = PTHREAD_MUTEX_INITIALIZER;
static _Alignas(16) char Heap[64 << 20];
static size_t Used, Calls;

void *malloc(size_t Size) {
  pthread_mutex_lock(&HeapLock);
  char *Block = Heap + Used + 16;
  Used += 16 + ((Size + 15) & ~(size_t)15);
  MUST(Used <= sizeof Heap);
  ((size_t *)Block)[-1] = Size;
  pthread_mutex_lock(&StatsLock);
  ++Calls;
  pthread_mutex_unlock(&StatsLock);
  pthread_mutex_unlock(&HeapLock);
  return Block;
}

void free(void *Block) {
  if (Block)
    NEST(&HeapLock, &StatsLock);
}

void *calloc(size_t Count, size_t Size) { return malloc(Count * Size); }

void *realloc(void *Old, size_t Size) {
  void *New = malloc(Size);
  if (Old) {
    size_t OldSize = ((size_t *)Old)[-1];
    memcpy(New, Old, OldSize < Size ? OldSize : Size);
  }
  return New;
}

static void *allocate(void *Unused) {
  for (int Round = 0; Round < 1000; ++Round) {
    pthread_mutex_lock(&Outer);
    free(strdup("text"));
    pthread_mutex_unlock(&Outer);
  }
  return Unused;
}

int main(void) {
  pthread_t First = SPAWN(allocate, NULL), Second = SPAWN(allocate, NULL);
  pthread_join(First, NULL);
  pthread_join(Second, NULL);
  MUST(Calls >= 2000);
  plantInversion();
}
