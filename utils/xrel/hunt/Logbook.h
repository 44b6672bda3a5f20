//===- Logbook.h - The file that lets a hunt go on --------------*- C++ -*-===//
//
// After the line "xrel-hunt 1", each line is one of:
//
//   tried TRIAL-KEY
//   next SUBJECT-KEY RANK ERA -[p][a] POINT:VISIT:[g][s]...
//
// The letters stand for Patient, Alone, Gathers and Stubborn. Keys depend on
// the build, so whatever was rebuilt since is simply tried again.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_LOGBOOK_H
#define XREL_TOOL_HUNT_LOGBOOK_H

#include "hunt/Trial.h"

#include <set>

namespace xrel::tool {

struct Logbook {
  /// The trials that were made and found nothing.
  std::set<uint64_t> Tried;
  /// Trials that only those led to, by the key of their Subject.
  std::multimap<uint64_t, Trial> Waiting;

  /// Returns "line N: ..." for a bad line, or nothing. No bytes are no trials.
  std::string parse(std::string_view Bytes);
  std::string print() const;
};

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_LOGBOOK_H
