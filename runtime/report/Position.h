//===- Position.h - The code that a finding is about ------------*- C++ -*-===//
//
// A finding's classes do not say which bug it is; the code that took them does.
// That is the user's innermost frame of each operation, together with its
// callers as long as it is in a wrapper. Callers beyond are only ways of
// getting there. Pure functions.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_POSITION_H
#define XREL_REPORT_POSITION_H

#include "report/Finding.h"

namespace xrel {

struct Position {
  /// A hash of the functions' names. Stored in baselines.
  uint64_t Functions = 0;
  /// The same with files and lines, or what stands in for them, but no folder.
  uint64_t Exact = 0;
  bool HasLines = false;
  /// The source file or, if nothing better is known, the binary. May be empty.
  std::string_view File;
};

Position positionOf(const Step &Part, FindingType Type);

/// Whether \p Part is where \p Found goes wrong. In a cycle that is where a
/// lock is held: any thread may need that lock before it signals, or queue to
/// write, without being another bug.
bool isAtFault(const Finding &Found, const Step &Part);

} // namespace xrel

#endif // XREL_REPORT_POSITION_H
