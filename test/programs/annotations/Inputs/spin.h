// The inside of a hand-made lock, which xrel cannot see.

#ifndef XREL_TEST_SPIN_H
#define XREL_TEST_SPIN_H

#include <unistd.h>

static inline int trySpin(int *Word) {
  return __sync_bool_compare_and_swap(Word, 0, 1);
}

static inline void spin(int *Word) {
  while (!trySpin(Word))
    usleep(100);
}

static inline void unspin(int *Word) { __sync_lock_release(Word); }

#endif // XREL_TEST_SPIN_H
