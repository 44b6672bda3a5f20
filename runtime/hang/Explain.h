//===- Explain.h - From samples to a report ---------------------*- C++ -*-===//

#ifndef XREL_HANG_EXPLAIN_H
#define XREL_HANG_EXPLAIN_H

#include "hang/Sample.h"

namespace xrel {

/// Reports the samples that are Involved, as an error if they are \p Proven
/// stuck. Returns false if the report was suppressed.
bool explainHang(Span<Sample> All, bool Proven);

/// Under `xrel run --timeout`, has the process answer when the tool asks: it
/// stops its threads for good, and reports what each holds and where it is.
/// Call at the start, and when a thread has appeared.
void answerTimeouts();

/// Whether the tool has asked. The process can then only be ended.
bool areThreadsStopped();

/// Ends a process that is stuck, as on_hang says. Runs no exit handlers.
[[noreturn]] void endProcess();

} // namespace xrel

#endif // XREL_HANG_EXPLAIN_H
