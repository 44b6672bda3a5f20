//===- Baseline.h - Findings that a team has accepted for now ---*- C++ -*-===//
//
// A line holds a severity, a fingerprint and a signature, any remark, and then
// positions. The fingerprint is exact. The signature hashes class names without
// their line numbers and addresses, and so outlives edits that move a class's
// key. A position is a hash of functions' names, and a file; it excuses one
// place in that code at most. A zero hash stands for the home of a class. A
// line of version 1 has no positions.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_BASELINE_H
#define XREL_TOOL_BASELINE_H

#include "format/Sources.h"
#include "merge/MergedGraph.h"

namespace xrel::tool {

using FindingList = std::vector<const MergedFinding *>;

struct Baseline {
  struct Place {
    uint64_t Functions;
    std::string File;
    uint64_t TakenBy; ///< The edge and exact position that it excuses.
  };
  struct Entry {
    Severity Level;
    uint64_t Fingerprint, Signature;
    size_t Line;
    std::string Remark;
    std::vector<Place> Places;
    bool Used;
    uint64_t StandsFor; ///< In version 1, the fingerprint that it matched.
  };

  /// Reads UTF-8 or UTF-16. Returns "line N: ..." for a bad line, or nothing.
  std::string parse(std::string Bytes);

  /// Removes and returns the findings that are listed, unless they have got
  /// worse. \p Findings has every variant, the best first.
  FindingList excuse(FindingList &Findings, const MergedGraph &Merged,
                     Sources &Files);

  /// The file that lists \p Findings, which has every variant, the best first.
  static std::string print(const FindingList &Findings,
                           const MergedGraph &Merged, Sources &Files);

  std::vector<Entry> Entries;
};

/// Identifies \p Found by its classes' names and its functions and files.
uint64_t lastingId(const Finding &Found);

} // namespace xrel::tool

#endif // XREL_TOOL_BASELINE_H
