//===- Reporter.h - Where findings leave the process ------------*- C++ -*-===//
//
// Printing is the only thing in the runtime that serializes. These functions
// may be called from any thread, inside any hook, with the program's locks
// held: they use little stack and never call malloc or stdio. Unless said
// otherwise, or halt_on_error applies, they leave the printing to a helper and
// do not wait for the symbolizer; see Backlog.h.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_REPORTER_H
#define XREL_REPORT_REPORTER_H

#include "graph/Cycle.h"
#include "graph/Graph.h"
#include "report/StuckThread.h"

namespace xrel {

enum class Misuse : uint8_t {
  Relock,        ///< Earlier is where the thread took the lock.
  UnlockUnheld,  ///< Earlier is zero.
  DestroyHeld,   ///< Earlier is where it was taken, if by this thread.
  AssertHeld,    ///< Earlier is zero.
  AssertNotHeld, ///< Earlier is where the thread took the lock.
};

/// Reads the suppressions and prepares the log and graph_dir. Call once, after
/// the options are parsed.
void startReporting(const Graph &In);

/// Prints the line that print_graph=1 asks for.
void reportEdge(EdgeId Id);

/// Whether a report may be left out, here or by the tool, so that a
/// Novelty::Repeat has to be looked at.
bool wantsRepeats();

/// Prints a cycle that a CycleFilter admitted, unless it is a bug that was
/// printed before. Once there are many variants, they are symbolized in batches
/// and may wait for reportVariants().
void reportCycle(const Cycle &Found, Novelty As);
void reportVariants();

/// Prints an error, once for each kind of misuse, class and place.
void reportMisuse(Misuse What, ThreadLabel Thread, UseId At, UseId Earlier);

/// Prints a warning for a stall, else an error. Returns false if it was
/// suppressed, and so waits for the symbolizer.
bool reportHang(Span<const StuckThread> Threads, Verdict Is);

/// Waits for all reports, writes the graph file and lists unused suppressions.
/// The process is ending.
void finishReporting();

/// Waits for all reports, and gives the status to exit with in place of \p
/// Status.
int exitStatus(int Status);

/// In the child of a fork: frees the print lock and forgets earlier findings.
void resetReportingAfterFork();

} // namespace xrel

#endif // XREL_REPORT_REPORTER_H
