//===- Phrases.h - The text report's words, for other formats ---*- C++ -*-===//
//
// Every string here is printable(), and still needs its format's escaping.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_FORMAT_PHRASES_H
#define XREL_TOOL_FORMAT_PHRASES_H

#include "merge/MergedGraph.h"
#include "report/Scenario.h"

namespace xrel::tool {

std::string headline(const Finding &Found);

/// A hunt's account, on one line.
std::string accountText(const Finding &Found);

/// The class, and the instance if it has several.
std::string objectName(const Operation &Done);

/// A function without its parameters.
std::string shortName(const Frame &Place);

/// "lock(A)".
std::string actionText(const Action &Shown);

/// "server, client and 3 more".
std::string programNames(const MergedFinding &Kept);

/// What one thread does in a finding.
struct Role {
  struct Deed {
    std::string Text; ///< "locks A".
    const Operation *What;
    Action::State Outcome;
  };

  std::string Label;   ///< "thread 2", or "role 2": its column's heading.
  std::string Thread;  ///< "thread 2 (where it was made)".
  std::string Summary; ///< "holds A and locks B".
  Span<const Step> Steps;
  std::vector<Deed> Deeds; ///< In the thread's own order. Never empty.
};

/// For a cycle, in the order of its Scenario's columns. Never empty.
std::vector<Role> rolesOf(const Finding &Found);

} // namespace xrel::tool

#endif // XREL_TOOL_FORMAT_PHRASES_H
