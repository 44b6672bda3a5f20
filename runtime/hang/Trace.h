//===- Trace.h - The stacks of other threads --------------------*- C++ -*-===//
//
// Each thread unwinds its own stack, in a signal handler. For one caller at a
// time.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_TRACE_H
#define XREL_HANG_TRACE_H

#include "hang/Sample.h"

#include <ucontext.h>

namespace xrel {

enum class Afterwards : uint8_t {
  GoOn, ///< Only for threads in a wait with no timeout, which do not notice.
  Stop, ///< The thread never runs again.
};

/// Sets Trace and Doing in each of \p Threads. A thread that does not answer,
/// because it is in vfork or has blocked the signal by system call, is given up
/// after a second, and gets its Doing from the kernel.
void traceThreads(Span<Sample *const> Threads, Afterwards Then);

/// The same for the calling thread, as it was when a signal came.
void traceInterrupted(Sample &Self, const ucontext_t &Context);

/// Blocks the calling thread for good, deaf to the program's signals.
[[noreturn]] void stopThread();

} // namespace xrel

#endif // XREL_HANG_TRACE_H
