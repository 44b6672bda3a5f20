//===- Ledger.h - Each bug once ---------------------------------*- C++ -*-===//
//
// The findings that were shown, and whether another is the same bug as one of
// them. What is suppressed or in a baseline is never added, so it hides
// nothing. A finding is covered by one at least as severe if they have the same
// classes and
//
//   - for a cycle, some position in common: one wrong order makes a cycle with
//     every right one. A Novelty::Repeat needs none, and may be a detour;
//   - for a check, some position in common;
//   - for a hang, no position that is new.
//
// For one thread at a time. All-zero memory is an empty ledger.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_LEDGER_H
#define XREL_REPORT_LEDGER_H

#include "report/Finding.h"
#include "support/HashMap.h"
#include "support/Vector.h"

namespace xrel {

class Ledger {
public:
  /// From the keys of classes to those that they count as.
  using Aliases = LastingHashMap<uint64_t>;

  explicit constexpr Ledger(const Aliases *Known = nullptr) : Known(Known) {}

  /// The number, from 1 in the order of add(), of a finding that covers
  /// \p Found. Zero if it is news.
  uint32_t find(const Finding &Found) const;
  void add(const Finding &Found);

  /// Equal for findings of one type on the same classes.
  uint64_t classesOf(const Finding &Found) const;

private:
  struct Shown {
    Severity Level;
    Span<const uint64_t> Classes; ///< Of a cycle that has several.
  };

  uint64_t keyOf(const ClassInfo &Class) const;
  uint64_t edgeOf(const Step &Part) const;
  uint32_t marked(uint64_t Key, Severity Level) const;
  void mark(uint64_t Key, Severity Level);
  uint32_t findOriginal(const Finding &Repeat) const;

  const Aliases *Known;
  LastingVector<Shown> Findings;
  LastingHashMap<uint32_t> Marks; ///< Classes, edges and positions.
};

} // namespace xrel

#endif // XREL_REPORT_LEDGER_H
