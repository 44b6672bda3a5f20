//===- Lull.h - Signals and waits that have nothing to say ------*- C++ -*-===//
//
// A busy queue's thread goes round its loop many times before another gets the
// mutex. In such a burst its waits find no new signal, and nobody looks at its
// own. One comparison shows either.
//
// Signals that nobody has looked at are folded into one by holding the thread's
// time still. That is exact as long as the loop takes at most one lock: all
// that must be known afterwards is whether it was taken after the last signal.
// A signal clears the upper bits of that lock's entry on the held stack, and
// taking it again sets them.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_LULL_H
#define XREL_THREAD_LULL_H

#include "thread/Handover.h"

namespace xrel {

inline void noteSignalInLull(ThreadState &T) {
  T.Held[1].Word = T.Held[1].use();
}

/// Follows a signal in place of publish(), and starts a lull if it can.
inline void beginLull(ThreadState &T, const Lull &Next) {
  T.FirstPrivate = T.NextSerial;
  if (T.LiveWords > 1 || T.HasHandovers)
    return T.tick();
  T.SignalLull = Next;
  noteSignalInLull(T);
}

void resumeTime(ThreadState &T);

/// Must come before anything else that reads or records the thread's time.
inline void catchUpOnTime(ThreadState &T) {
  if (T.SignalLull.Where)
    resumeTime(T);
  if (T.HasHandovers)
    settleHandovers(T);
}

} // namespace xrel

#endif // XREL_THREAD_LULL_H
