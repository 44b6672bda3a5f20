#include "remote.h"

#include <sched.h>

void RemoteLock::lock() {
  while (Taken.exchange(true))
    sched_yield();
}

void RemoteLock::unlock() { Taken = false; }
