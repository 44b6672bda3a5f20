//===- Scenario.h - The interleaving that would hang ------------*- C++ -*-===//
//
// The content of the table that ends a report, for any renderer. Pure.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_SCENARIO_H
#define XREL_REPORT_SCENARIO_H

#include "report/Finding.h"
#include "support/Text.h"

namespace xrel {

struct Action {
  enum State : uint8_t {
    Done,      ///< The thread gets through this.
    Blocks,    ///< It stops here.
    Unreached, ///< This would let another thread go on.
  };

  uint32_t Column;
  State Outcome;
  const Operation *What;
  std::string_view Verb; ///< "lock", "wait", "signal", "join".
  /// Whether the verb stands alone, as "exit" does, or takes What's class.
  bool Bare;
};

/// Turns a cycle so that it reads the same wherever the search entered it: from
/// a thread that waits under a lock if there is one, and else by name.
void chooseStart(Span<Step> Cycle);

struct Scenario {
  explicit Scenario(const Finding &Cycle);

  /// Appends a column's heading: "thread 2", or "role 2" if some thread of the
  /// run played several parts.
  void heading(uint32_t Column, Text &Out) const;

  Vector<ThreadId> Columns; ///< The thread of each.
  Vector<Action> Actions;   ///< In order of time.
  bool ByRole = false;
  std::string_view Title; ///< "This order would hang", and on what condition.
};

} // namespace xrel

#endif // XREL_REPORT_SCENARIO_H
