//===- Sample.h - What each thread is blocked on ----------------*- C++ -*-===//
//
// The threads are not stopped, so a sample can be wrong about one that is
// moving. Only what holds over several polls may be believed.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_SAMPLE_H
#define XREL_HANG_SAMPLE_H

#include "hang/Kernel.h"
#include "support/Span.h"
#include "thread/ThreadState.h"

namespace xrel {

struct Sample {
  ThreadState *Thread;
  const void *Object;   ///< What it is blocked on.
  UseId At;             ///< Where. Zero if it is not blocked.
  Span<HeldLock> Holds; ///< Without a lock that it is blocked on.
  Sample *WaitsFor;     ///< The lock's holder, or the thread it joins.
  ThreadId LeftBy;      ///< Or else a thread that exited holding the lock.
  /// It is asleep, and only a thread or signal handler of this process can wake
  /// it.
  bool Sealed;
  bool Involved;
};

/// Samples the running threads into \p Room, and updates their Watch. Asks the
/// kernel only when the runtime's own records suggest a hang.
Span<Sample> sampleThreads(Span<Sample> Room);

} // namespace xrel

#endif // XREL_HANG_SAMPLE_H
