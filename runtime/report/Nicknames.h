//===- Nicknames.h - Short names within one report --------------*- C++ -*-===//
//
// A class that is known by where it was made has a name too long to repeat in
// every line and in a table. Pure, and linear in the size of the cycle.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_NICKNAMES_H
#define XREL_REPORT_NICKNAMES_H

#include "report/Finding.h"
#include "support/Text.h"

namespace xrel {

/// A copy of a cycle in which such an object is "mutex A", or "thread 2" if it
/// is one of the cycle's own threads.
class Nicknames {
public:
  explicit Nicknames(const Finding &Cycle);

  /// Lives as long as this object. The original if memory ran out.
  const Finding &cycle() const { return Renamed; }

  /// A line for each letter, such as "  mutex A: made at a.c:7\n".
  std::string_view legend() const { return Legend.view(); }

private:
  Finding Renamed;
  Vector<Step> Steps;
  Text Names, Legend;
};

} // namespace xrel

#endif // XREL_REPORT_NICKNAMES_H
