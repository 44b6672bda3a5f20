// A wrapper of a wait, and a function that is only named like one.

#include <pthread.h>

void condWait(pthread_cond_t *Condition, pthread_mutex_t *Mutex) {
  pthread_cond_wait(Condition, Mutex);
}

void condWaitCount(pthread_cond_t *Condition) { (void)Condition; }
