//===- CycleSearch.h - Finding and grading cycles ---------------*- C++ -*-===//
//
// Searches run without locks while other threads add to the graph. Each looks
// only at edges marked Cyclic and takes a bounded number of steps.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_CYCLESEARCH_H
#define XREL_GRAPH_CYCLESEARCH_H

#include "graph/Cycle.h"
#include "graph/Graph.h"

namespace xrel {

class LinkTable;

/// Receives cycles. The same one may arrive many times, from several threads.
class CycleSink {
public:
  virtual void found(const Cycle &Found) = 0;

protected:
  ~CycleSink() = default;
};

/// How much a cycle's witnesses must have in common.
enum class Match : uint8_t {
  Closable,    ///< Same objects, different threads, no order: an error.
  SameObjects, ///< A warning at least.
  SameClasses, ///< A warning at least. Looks at no thread, time or object.
};

struct Search {
  const Graph &In;
  const LinkTable *Links; ///< More witnesses, by object. May be null.
  CycleSink &Sink;
  /// Whether to follow edges that start or end at a crosslock.
  bool Crosslocks = true;
  /// Whether to report cycles that have no lock in them.
  bool OnlyEvents = false;
  /// Whether every role on a condition variable has had time to show itself.
  bool RolesKnown = false;
  /// Whether through() looks only for cycles of two steps, and only in Links,
  /// which takes constant time.
  bool OnlyPairs = false;

  /// Finds the cycles through the witness \p First of the edge \p Start, in at
  /// most \p Budget steps. Returns how many it took.
  uint32_t through(EdgeId Start, const Witness &First, Match Level,
                   uint32_t Budget) const;

  /// Finds the cycles through every witness in the graph.
  void everywhere(Match Level) const;
};

} // namespace xrel

#endif // XREL_GRAPH_CYCLESEARCH_H
