//===- Lull.h - Signals and waits that have nothing new to say --*- C++ -*-===//
//
// The threads of a busy queue each go round a loop: lock, pass a wait, signal,
// unlock. Telling each other the time in every round would cost more than the
// queue does. So they fall into lulls, in which they share no memory but the
// mutex, and work out afterwards exactly what they would have known.
//
// Signals are folded into one by holding the thread's time still. That needs a
// loop that takes at most one lock, which leaves two questions:
//
//   - Was the lock taken after the last signal? A signal clears the upper bits
//     of its entry on the held stack, and taking it again sets them.
//   - Did a waiter see the last signal? Most waiters mark the event as read,
//     which ends the lull. One that is in a lull itself learns all but that
//     moment, and later compares turns, which the mutex counts.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_LULL_H
#define XREL_THREAD_LULL_H

#include "thread/Handover.h"

namespace xrel {

inline void noteSignalInLull(ThreadState &T) {
  T.Held[1].Word = T.Held[1].use();
  if (Relaxed<uint32_t> *Counter = T.SignalLull.Counter)
    *T.SignalLull.Turn = *Counter = *Counter + 1;
}

inline void noteSkipInLull(ThreadState &T) {
  if (const Relaxed<uint32_t> *Counter = T.SkipLull.Counter)
    *T.SkipLull.Turn = *Counter;
}

/// Whether a lull covers the operation, which is then dealt with.
inline bool passesInLull(ThreadState &T, const abi::Site *Where,
                         const void *Object) {
  const uint64_t Chain = T.Top.get()->Chain;
  if (T.SignalLull.covers(Where, Object, Chain))
    noteSignalInLull(T);
  else if (T.SkipLull.covers(Where, Object, Chain))
    noteSkipInLull(T);
  else
    return false;
  return true;
}

/// The chain of the one lock held, if that is a mutex that can count turns.
uint64_t countingChain(const ThreadState &T);

void resumeTime(ThreadState &T);
void learnPending(ThreadState &T);

/// Must come before anything else that reads or records the thread's time.
inline void catchUpOnTime(ThreadState &T) {
  if (T.SignalLull.Where)
    resumeTime(T);
  if (T.HasHandovers)
    settleHandovers(T);
}

/// Must follow it, before the thread's clock is used outside its loop.
inline void finishLearning(ThreadState &T) {
  if (T.Pending.On)
    learnPending(T);
}

} // namespace xrel

#endif // XREL_THREAD_LULL_H
