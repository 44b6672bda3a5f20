//===- Registry.h - All threads' states -------------------------*- C++ -*-===//
//
// A finished thread's state is kept for a while, because a later wait may still
// commit its history: longer if it has yet to be joined, and as long as a
// thread that it started needs it. Before the state is reused, the signals that
// a wait could still find are committed ahead. Lock-free.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_REGISTRY_H
#define XREL_THREAD_REGISTRY_H

#include "thread/ThreadState.h"

namespace xrel {

enum class Phase : uint8_t { Preparing, Starting, Running, Finished };

/// A blank state with a new thread number, in the phase Preparing. Null past
/// the limit. \p Parent is null if the thread's creation was not seen.
ThreadState *newThreadState(const ThreadState *Parent);

/// Fails if \p T is not in the phase \p From.
bool advance(ThreadState &T, Phase From, Phase To);

/// The threads that are starting or running.
uint32_t liveThreads();

/// States are numbered from 1 to this.
uint32_t threadSlots();

/// Null unless that state is in the phase \p In.
ThreadState *threadAt(uint32_t Slot, Phase In);

/// Calls \p Visit with each state in the phase \p In.
template <typename Function> void forEachThread(Phase In, Function Visit) {
  for (uint32_t Slot = 1, Last = threadSlots(); Slot <= Last; ++Slot)
    if (ThreadState *T = threadAt(Slot, In))
      Visit(*T);
}

} // namespace xrel

#endif // XREL_THREAD_REGISTRY_H
