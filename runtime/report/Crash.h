//===- Crash.h - Printing a report before a crash ends the run --*- C++ -*-===//
//
// A helper outlives its process, but whoever reads a log as soon as the process
// has died would miss the report. So a process that has found something waits
// for its helper when it crashes, and then dies as it would have.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_CRASH_H
#define XREL_REPORT_CRASH_H

namespace xrel {

/// Handles each signal of a crash that still has its default action. Only the
/// first call does anything. For one thread at a time.
void guardAgainstCrash();

/// Keeps the calling thread from ending the process normally while another
/// thread's crash is being held back.
void yieldToCrash();

} // namespace xrel

#endif // XREL_REPORT_CRASH_H
