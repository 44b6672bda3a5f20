//===- TheGraph.h - The one graph of a checked process ----------*- C++ -*-===//

#ifndef XREL_GRAPH_THEGRAPH_H
#define XREL_GRAPH_THEGRAPH_H

#include "graph/Graph.h"
#include "graph/LinkTable.h"

namespace xrel {

[[gnu::visibility("hidden")]] extern Graph TheGraph;
[[gnu::visibility("hidden")]] extern LinkTable TheLinks;

} // namespace xrel

#endif // XREL_GRAPH_THEGRAPH_H
