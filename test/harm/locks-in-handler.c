// A signal handler that takes locks may interrupt a fast path anywhere. The
// program sets the trap flag, and its handler acts at every Period-th
// instruction, starting from a later one in each round.
// REQUIRES: x86_64
// RUN: %cc -O1 %s -o %t && %exits 66 %t 2>&1 | %planted

#include "harness.h"
#include "planted.h"

#include <xrel/xrel.h>

#include <signal.h>
#include <x86intrin.h>

XREL_TRY_ACQUIRE(0, 1) static int tryLock(int *Word) {
  return !__atomic_exchange_n(Word, 1, __ATOMIC_ACQUIRE); // This is a lock.
}
XREL_ACQUIRE(0) static void lock(int *Word) {
  while (__atomic_exchange_n(Word, 1, __ATOMIC_ACQUIRE)) { // As above.
  }
}
XREL_RELEASE(0) static void unlock(int *Word) {
  __atomic_store_n(Word, 0, __ATOMIC_RELEASE); // As above.
}

static int Samples, Table;
static pthread_mutex_t Mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile int Steps;
enum { Period = 23 };

static void onTrap(int Signal) {
  (void)Signal;
  if (++Steps % Period)
    return;
  lock(&Samples);
  unlock(&Samples);
  if (tryLock(&Table))
    unlock(&Table);
}

static void setTrapFlag(int On) {
  __writeeflags((__readeflags() & ~0x100ULL) | (On ? 0x100 : 0));
}

__attribute__((noinline)) static void work(int Traced) {
  setTrapFlag(Traced);
  pthread_mutex_lock(&Mutex);
  pthread_mutex_unlock(&Mutex);
  lock(&Table);
  unlock(&Table);
  setTrapFlag(0);
}

int main(void) {
  signal(SIGTRAP, onTrap);
  for (volatile int Round = -Period; Round < Period; ++Round) {
    Steps = Round;
    work(Round >= 0);
  }
  plantInversion();
}
