// The second translation unit of queue.cpp.

#include <pthread.h>

static pthread_mutex_t CounterLock = PTHREAD_MUTEX_INITIALIZER;
static int Counter;

extern "C" __attribute__((visibility("default"))) int countUp() {
  pthread_mutex_lock(&CounterLock);
  int Value = ++Counter;
  pthread_mutex_unlock(&CounterLock);
  return Value;
}
