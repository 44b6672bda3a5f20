//===- turn.h - Force a generated program's schedule ------------*- C++ -*-===//
//
// One thread at a time has the turn, from its call to turn() until its next.
// Threads sleep on a bare futex between turns, which no detector models, and
// which unlike spinning keeps a thousand runs quick on a loaded machine.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_TURN_H
#define XREL_TEST_TURN_H

#include "step.h"

#include <climits>
#include <linux/futex.h>

/// The thread that must be asleep or gone before the next turn starts.
inline int Leaving;
inline thread_local bool HasTurn;

UNSEEN inline void passTurn() {
  HasTurn = false;
  // Release: publish Leaving and what was done in this turn.
  __atomic_fetch_add(&StepCounter, 1, __ATOMIC_RELEASE);
  syscall(SYS_futex, &StepCounter, FUTEX_WAKE_PRIVATE, INT_MAX);
}

/// Ends the caller's turn, if it has one, and waits for turn \p N.
UNSEEN inline void turn(int N) {
  if (HasTurn)
    passTurn();
  // Acquire: pairs with passTurn.
  for (int Now; (Now = __atomic_load_n(&StepCounter, __ATOMIC_ACQUIRE)) != N;)
    syscall(SYS_futex, &StepCounter, FUTEX_WAIT_PRIVATE, Now, nullptr);
  while (Leaving && !isBlocked(Leaving) &&
         syscall(SYS_tgkill, getpid(), Leaving, 0) == 0)
    usleep(50);
  Leaving = 0;
  HasTurn = true;
}

/// Like turn(), for a turn that ends when the caller blocks or exits.
UNSEEN inline void lastTurn(int N) {
  turn(N);
  Leaving = gettid();
  passTurn();
}

#endif // XREL_TEST_TURN_H
