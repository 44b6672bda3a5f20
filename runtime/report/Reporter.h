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
#include "report/Check.h"

#include <initializer_list>

namespace xrel {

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

/// Prints a check's finding, once for each class and place of its first part.
/// There may be up to MostCheckParts.
void reportCheck(Check What, Severity Level, Span<const CheckPart> Parts);
inline void reportCheck(Check What, Severity Level,
                        std::initializer_list<CheckPart> Parts) {
  reportCheck(What, Level, {Parts.begin(), Parts.size()});
}

/// The same for a finding that is too doubtful to print. It only aims a hunt.
void hintCheck(Check What, std::initializer_list<CheckPart> Parts);

/// Prints a warning for a stall, else an error. Returns false if it was
/// suppressed, and so waits for the symbolizer.
bool reportHang(Span<const StuckThread> Threads, Verdict Is);

/// Waits for all reports, writes the graph file and lists unused suppressions.
/// The process is ending.
void finishReporting();

/// Waits for all reports, and gives the status to exit with in place of
/// \p Status.
int exitStatus(int Status);

/// In the child of a fork: frees the print lock and forgets earlier findings.
void resetReportingAfterFork();

} // namespace xrel

#endif // XREL_REPORT_REPORTER_H
