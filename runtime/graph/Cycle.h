//===- Cycle.h - A graded cycle ---------------------------------*- C++ -*-===//

#ifndef XREL_GRAPH_CYCLE_H
#define XREL_GRAPH_CYCLE_H

#include "graph/Witness.h"
#include "support/Span.h"

namespace xrel {

struct CycleStep {
  EdgeId Edge;
  /// The thread is not stuck here: it got this lock, and is stuck in the next
  /// step while it still holds both.
  bool Passes;
  Witness By;
};

/// Each step's edge ends at the class where the next one's starts, and the last
/// ends where the first starts. The last step never Passes.
///
/// A writer queueing on a lock is a step from that lock to itself whose
/// FromMode is Access::Queue.
struct Cycle {
  Span<const CycleStep> Steps;
  Doubt Why; ///< Doubt::None for an error.
};

/// How a cycle relates to those that its process found before.
enum class Novelty : uint8_t {
  New,
  /// The same classes again, and perhaps for another bug: an inversion within
  /// one class, or an error on other objects. Its code will tell.
  Recurrence,
  /// The same bug by another path, or a detour from it. Of interest only if
  /// that one is suppressed or in a baseline.
  Repeat,
};

} // namespace xrel

#endif // XREL_GRAPH_CYCLE_H
