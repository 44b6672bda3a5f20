//===- Topology.h - Which edges lie on cycles -------------------*- C++ -*-===//
//
// Searching the whole graph for every new edge would take quadratic time. So
// the classes are kept in a topological order. An edge that agrees with it
// closes no cycle. One that does not is searched from both ends, among the
// classes ranked between them, and the smaller side is moved.
//
// One thread at a time maintains the order, and nobody waits for it. A thread
// that finds it busy leaves its edge for the next to rank, and searches without
// the order's help.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_TOPOLOGY_H
#define XREL_GRAPH_TOPOLOGY_H

#include "graph/Graph.h"

namespace xrel {

class Topology {
public:
  explicit Topology(Graph &Of) : G(Of) {}

  /// False only if the newly linked edge \p Id lies on no cycle.
  bool mayCloseCycle(EdgeId Id);

  /// Marks every edge and class that shares a cycle with \p Id. Returns whether
  /// there is any.
  bool markCycles(EdgeId Id);

private:
  enum class Direction : uint8_t { Forward, Backward };
  struct Side;

  bool rank(EdgeId Id, ClassId *Queue);
  bool reorder(const Edge &New, ClassId *Queue);
  bool widen(Side &Mine, uint32_t OtherVisit);
  void spaceOut(ClassId *Queue);
  void spread(ClassId Start, Direction Way, ClassId *Queue);

  /// Breadth-first search from \p Start. \p Enter gets each edge and its far
  /// end, and says whether to go there. Returns how many classes it put in
  /// \p Queue.
  template <typename Function>
  uint32_t walk(ClassId Start, Direction Way, ClassId *Queue, Function Enter);

  Graph &G;
};

} // namespace xrel

#endif // XREL_GRAPH_TOPOLOGY_H
