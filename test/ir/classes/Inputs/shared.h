// Declarations that C and C++ must give the same keys.

#ifndef XREL_TEST_SHARED_H
#define XREL_TEST_SHARED_H

#include <pthread.h>

struct Account {
  long Balance;
  char Kind;
  struct Owner {
    int Id;
  } Holder;
  pthread_mutex_t Lock;
};

typedef struct {
  pthread_rwlock_t Lock;
  int Entries;
} Index;

extern pthread_mutex_t Exported;

#endif // XREL_TEST_SHARED_H
