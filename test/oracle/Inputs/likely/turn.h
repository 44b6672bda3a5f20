//===- turn.h - Make a generated program's schedule likely ------*- C++ -*-===//
//
// Stands in for ../turn.h under `xrel hunt`. Left alone, threads take their
// turns in order. But a thread waits only a little for one that is late, so a
// pause can lead to any interleaving.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_LIKELY_TURN_H
#define XREL_TEST_LIKELY_TURN_H

#include <ctime>
#include <unistd.h>

#define XREL_UNSEEN [[clang::disable_sanitizer_instrumentation]] inline

// Relaxed throughout: these only suggest an order.
inline int NextTurn;
inline long LastMove; ///< In microseconds.
inline thread_local int HeldTurn = -1;

XREL_UNSEEN long microseconds() {
  timespec Now = {};
  clock_gettime(CLOCK_MONOTONIC, &Now);
  return Now.tv_sec * 1'000'000 + Now.tv_nsec / 1000;
}

XREL_UNSEEN void moveTo(int Turn) {
  __atomic_store_n(&LastMove, microseconds(), __ATOMIC_RELAXED);
  __atomic_fetch_max(&NextTurn, Turn, __ATOMIC_RELAXED);
}

/// Ends the caller's turn, if it has one, and waits a while for turn \p N. Of
/// several threads that wait, the one whose turn is first gives up first.
XREL_UNSEEN void turn(int N) {
  constexpr long Patience = 5000, Stagger = 200, Poll = 300;
  if (HeldTurn >= 0)
    moveTo(HeldTurn + 1);
  for (;;) {
    const int Ahead = N - __atomic_load_n(&NextTurn, __ATOMIC_RELAXED);
    const long Since = __atomic_load_n(&LastMove, __ATOMIC_RELAXED);
    if (Ahead <= 0 || microseconds() > Since + Patience + Ahead * Stagger)
      break;
    usleep(Poll);
  }
  moveTo(HeldTurn = N);
}

/// Like turn(), for a turn that ends when the caller blocks or exits.
XREL_UNSEEN void lastTurn(int N) {
  turn(N);
  HeldTurn = -1;
  moveTo(N + 1);
}

#endif // XREL_TEST_LIKELY_TURN_H
