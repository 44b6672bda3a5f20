//===- CycleFilter.h - Each cycle once --------------------------*- C++ -*-===//
//
// Two cycles are the same if they join the same classes in the same directions.
// A cycle passes once as a warning and once more if it becomes an error. Lock-
// free; an all-zero filter is empty. A graph takes one filter.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_CYCLEFILTER_H
#define XREL_GRAPH_CYCLEFILTER_H

#include "graph/Cycle.h"
#include "graph/Graph.h"

namespace xrel {

/// Identifies a cycle across runs and binaries. Stored in baselines.
uint64_t fingerprint(const Graph &In, const Cycle &Found);

class CycleFilter {
public:
  /// Whether \p Found is news. It is not if it was admitted before, or if it
  /// only takes a detour from a cycle that was.
  bool admit(const Graph &In, const Cycle &Found);

private:
  struct Record {
    Span<ClassId> Classes;
    Relaxed<uint8_t> Severity; ///< 0, 1 for a warning, 2 for an error.
  };

  bool isDetour(const Graph &In, const Cycle &Found) const;

  InternTable<Record, Limit::Cycles, 1024> Records;
};

} // namespace xrel

#endif // XREL_GRAPH_CYCLEFILTER_H
