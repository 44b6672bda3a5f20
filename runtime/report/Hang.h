//===- Hang.h - The order and the words of a hang's report ------*- C++ -*-===//
//
// Pure. Threads with the same stacks form a group, which shows them once.
// Within a group, threads on the same objects too form a run, which gets one
// sentence.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_HANG_H
#define XREL_REPORT_HANG_H

#include "report/Finding.h"
#include "support/Text.h"

namespace xrel {

/// Of a group's runs, only this many are shown.
inline constexpr size_t MostRunsShown = 6;

/// Puts the threads that cause the hang first, and groups and runs together.
void orderHang(Span<Step> Steps);

/// These remove the first group or run from \p Steps, and return it.
Span<const Step> takeGroup(Span<const Step> &Steps);
Span<const Step> takeRun(Span<const Step> &Steps);

void appendHangHeadline(const Finding &Found, Text &Out);

/// Appends "is waiting for A, which thread 2 holds", or the like.
void appendPlight(const Finding &Found, const Step &Part, Text &Out);

/// Appends what goes above the thread's stack: "locks A", or "calls waitpid".
void appendLastDeed(const Step &Part, Text &Out);

/// Appends "threads 3, 4", or for many "179 more threads".
void appendOthers(Span<const Step> Others, Text &Out);

} // namespace xrel

#endif // XREL_REPORT_HANG_H
