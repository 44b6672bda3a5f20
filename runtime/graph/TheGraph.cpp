//===- TheGraph.cpp - The one graph of a checked process ------------------===//

#include "graph/TheGraph.h"

namespace xrel {

Graph TheGraph;
LinkTable TheLinks;

} // namespace xrel
