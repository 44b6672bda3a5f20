//===- Inputs.h - Finding and merging graph files ---------------*- C++ -*-===//

#ifndef XREL_TOOL_MERGE_INPUTS_H
#define XREL_TOOL_MERGE_INPUTS_H

#include "merge/MergedGraph.h"

namespace xrel::tool {

struct Refusal {
  std::string Path, Reason;
};

struct Inputs {
  MergedGraph Merged;
  size_t Files = 0; ///< How many were merged.
  std::vector<Refusal> Refused;

  /// Merges each file in \p Paths, and each *.xrel below each folder, once.
  /// Names whatever it refuses on stderr, and goes on. Call once.
  void read(const std::vector<std::string> &Paths, size_t MaxSize);
};

} // namespace xrel::tool

#endif // XREL_TOOL_MERGE_INPUTS_H
