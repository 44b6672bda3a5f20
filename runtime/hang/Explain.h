//===- Explain.h - From samples to a report ---------------------*- C++ -*-===//

#ifndef XREL_HANG_EXPLAIN_H
#define XREL_HANG_EXPLAIN_H

#include "hang/Sample.h"

#include <ucontext.h>

namespace xrel {

/// Reports the samples that are Involved, as an error if they are \p Proven
/// stuck. Returns false if the report was suppressed.
bool explainHang(Span<Sample> All, bool Proven);

/// Stops the program's other threads for good, and reports what every thread
/// holds and where it is, as a timeout. The process can then only be ended. In
/// a signal handler, pass its \p Context. Needs no malloc. Only the first call
/// does anything.
void explainThreads(const ucontext_t *Context = nullptr);

/// Whether explainThreads() has been called.
bool areThreadsStopped();

/// Under `xrel run --timeout`, has the process call explainThreads() when
/// the tool asks. Call at the start, and when a thread has appeared.
void answerTimeouts();

/// Ends a process that is stuck, as on_hang says. Runs no exit handlers.
[[noreturn]] void endProcess();

} // namespace xrel

#endif // XREL_HANG_EXPLAIN_H
