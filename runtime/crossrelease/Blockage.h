//===- Blockage.h - What a thread publishes while it waits ------*- C++ -*-===//
//
// A thread announces each wait that has no time limit, and its end. Mutexes,
// rwlocks and once flags have no hook after them and are not announced: the
// watchdog finds those on top of the held stack. Only the thread itself writes
// here, and only the watchdog reads; see hang/Proof.h.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_BLOCKAGE_H
#define XREL_CROSSRELEASE_BLOCKAGE_H

#include "graph/Witness.h"
#include "support/Relaxed.h"

namespace xrel {

struct Blockage {
  Relaxed<const void *> Address; ///< Null if nothing.
  Relaxed<const void *> Retakes; ///< A condition wait's mutex.
  Relaxed<uint32_t> Count;       ///< Changes at each wait's start and end.
  Relaxed<UseId> Use;
  Relaxed<bool> Explained; ///< A report has said why it is stuck.

  void begin(const void *Object, UseId At, const void *Mutex = nullptr) {
    Address = nullptr; // A wait that was cancelled never ended.
    Count = Count + 1;
    Use = At;
    Retakes = Mutex;
    // Release: whoever sees the wait sees the locks that are held across it.
    std::atomic_thread_fence(std::memory_order_release);
    Address = Object;
  }

  /// For a wait that Nesting::isAcquiring() announces.
  void count() {
    Count = Count + 1;
    std::atomic_thread_fence(std::memory_order_release); // As in begin().
  }

  void end() {
    Address = nullptr;
    Count = Count + 1;
    // Release: whoever sees a later change to the held locks sees this too.
    std::atomic_thread_fence(std::memory_order_release);
  }
};

} // namespace xrel

#endif // XREL_CROSSRELEASE_BLOCKAGE_H
