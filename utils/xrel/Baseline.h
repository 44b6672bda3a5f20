//===- Baseline.h - Findings that a team has accepted for now ---*- C++ -*-===//
//
// A line holds a severity, a fingerprint and a signature, and then any remark.
// The fingerprint is exact. The signature hashes class names without their line
// numbers and addresses, and so outlives edits that move a class's key. A line
// excuses one finding at most.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_BASELINE_H
#define XREL_TOOL_BASELINE_H

#include "merge/MergedGraph.h"

namespace xrel::tool {

using FindingList = std::vector<const MergedFinding *>;

struct Baseline {
  struct Entry {
    Severity Level;
    uint64_t Fingerprint, Signature;
    size_t Line;
    std::string Remark;
    bool Used;
  };

  /// Reads UTF-8 or UTF-16. Returns "line N: ..." for a bad line, or nothing.
  std::string parse(std::string Bytes);

  /// Removes the findings that are listed, unless they have got worse.
  void excuse(FindingList &Findings);

  /// The file that lists \p Findings.
  static std::string print(const FindingList &Findings);

  std::vector<Entry> Entries;
};

} // namespace xrel::tool

#endif // XREL_TOOL_BASELINE_H
