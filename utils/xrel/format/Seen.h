//===- Seen.h - What was checked, in words ----------------------*- C++ -*-===//

#ifndef XREL_TOOL_FORMAT_SEEN_H
#define XREL_TOOL_FORMAT_SEEN_H

#include "merge/MergedGraph.h"

namespace xrel::tool {

/// The sum over all programs.
Coverage totalCoverage(const MergedGraph &Merged);

/// False only if no process can have used a primitive that xrel knows.
bool wasAnyChecked(const MergedGraph &Merged);

/// What to do about \p Spot.
std::string_view adviceFor(const BlindSpot &Spot);

/// Sentences with no capital or full stop: what was seen, and then what was
/// not.
std::vector<std::string> describeCoverage(const MergedGraph &Merged);

/// Why no program whose path or file name matches the glob \p Pattern counts as
/// checked, or nothing if one does.
std::string whyUnchecked(const MergedGraph &Merged, const std::string &Pattern);

} // namespace xrel::tool

#endif // XREL_TOOL_FORMAT_SEEN_H
