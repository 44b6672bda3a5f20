//===- Signals.h - Releasing crosslocks -------------------------*- C++ -*-===//

#ifndef XREL_THREAD_SIGNALS_H
#define XREL_THREAD_SIGNALS_H

#include "thread/Call.h"

namespace xrel {

/// Commits against the windows that are open, and leaves a note for the waits
/// that will end or begin later. \p Count matters only to a semaphore.
void signal(const Call &C, const Crosslock &Released, uint32_t Count);

/// Describes the thread's present for others to learn from. The thread's time
/// must then advance, by publish().
void describeSignal(const ThreadState &T, UseId Use, Signal &Out);
inline void publish(ThreadState &T) {
  T.tick();
  T.FirstPrivate = T.NextSerial;
}

} // namespace xrel

#endif // XREL_THREAD_SIGNALS_H
