// A loop that retries a call, which itself sets the variable that the loop
// tests, waits for nobody. One that asks a question beside it does.
//
// RUN: %cc -S -emit-llvm -DCALL=fetchPage %s -o - | not grep 'a polling loop'
// RUN: %cc -S -emit-llvm -DCALL=isClosed %s -o - | grep 'a polling loop'

#include <pthread.h>
#include <unistd.h>

struct Tree {
  pthread_mutex_t Lock;
  int *Page, *Spare;
  int Closed;
};

int fetchPage(struct Tree *Its) {
  pthread_mutex_lock(&Its->Lock);
  const int Closed = Its->Closed;
  Its->Page = Its->Spare;
  pthread_mutex_unlock(&Its->Lock);
  return Closed;
}

int isClosed(struct Tree *Its) {
  pthread_mutex_lock(&Its->Lock);
  const int Closed = Its->Closed;
  pthread_mutex_unlock(&Its->Lock);
  return Closed;
}

#ifdef CALL
void begin(struct Tree *Its) {
  while (!Its->Page && !CALL(Its))
    usleep(1000);
}
#endif
