//===- Handover.h - When a mutex does order threads -------------*- C++ -*-===//
//
// A thread spawns or signals while it holds a lock. If the thread that it let
// go then takes that lock, it comes after everything done under it, whatever
// the timing. Programs use this to hold new threads at a gate.
//
// No hook runs after an acquisition, and the usual release does nothing. So
// each side catches up at its next operation that leaves the hot path, which a
// change of salt brings about before anything new is recorded.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_HANDOVER_H
#define XREL_THREAD_HANDOVER_H

#include "thread/ThreadState.h"

namespace xrel {

/// The thread is about to let another go.
void offerHeldLocks(ThreadState &T);

/// The thread has learned of \p By.
void expectHandovers(ThreadState &T, const Signal &By);

/// The thread is taking \p Lock.
void acceptHandover(ThreadState &T, ObjectId Lock);

inline bool isExpected(const ThreadState &T, const void *Lock) {
  return T.Expected[0].Address == Lock || T.Expected[1].Address == Lock;
}

/// Ends the offers of locks that were dropped, and learns from those accepted.
void settleHandovers(ThreadState &T);

} // namespace xrel

#endif // XREL_THREAD_HANDOVER_H
