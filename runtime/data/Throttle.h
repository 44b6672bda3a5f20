//===- Throttle.h - Keeping frequent reads and writes cheap -----*- C++ -*-===//
//
// Counts how often a thread has come by a site, or a site with one variable.
// The first few times are recorded exactly. After that only every so many are,
// and each stands for those in between.
//
// That is good enough only while the program repeats itself. When the graph
// gets an edge, or the thread locks or waits somewhere new, the next few times
// are exact again.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_THROTTLE_H
#define XREL_DATA_THROTTLE_H

#include "graph/TheGraph.h"

#include <algorithm>

namespace xrel {

/// Only its thread uses it. A new owner need not clear it.
class Throttle {
public:
  struct Counter {
    uint64_t Guard; ///< Of the site, the variable and the era.
    uint16_t Quiet; ///< How many more times are left out.
    uint16_t Times;
    uint16_t Owner; ///< A hash of the site and the variable.
    uint16_t Slot;  ///< The caller's to use.
  };

  void start(uint64_t Thread) { Era = Seed = Thread; }
  /// The thread does something new.
  void renew() { Era += uint64_t{1} << 20; }

  /// The counter, if this time may be left out. Otherwise null.
  Counter *skips(const abi::Site &Where, const void *Variable = nullptr) {
    Counter &Its = of(Where, Variable);
    if (Its.Guard != guardOf(Where, Variable) || !Its.Quiet)
      return nullptr;
    --Its.Quiet;
    return &Its;
  }

  /// Counts a time that is not left out. Returns the counter once the first
  /// \p Exact are over, and null until then.
  Counter *count(const abi::Site &Where, const void *Variable, uint16_t Exact) {
    Counter &Its = of(Where, Variable);
    const uint64_t Guard = guardOf(Where, Variable);
    const auto Owner = static_cast<uint16_t>(
        mix(Seed, toInteger(&Where), toInteger(Variable)));
    if (Its.Owner != Owner)
      Its = {Guard, 0, 0, Owner, 0};
    else if (Its.Guard != Guard)
      Its = {Guard, 0, std::min<uint16_t>(Its.Times, Exact - ExactAgain), Owner,
             Its.Slot};
    if (Its.Times < Exact) {
      ++Its.Times;
      return nullptr;
    }
    Its.Quiet = Interval;
    return &Its;
  }

  /// Sites are numbered in the order in which they first ran.
  static uint32_t numberOf(const abi::Site &Where) {
    return __atomic_load_n(&Where.Cache, __ATOMIC_RELAXED); // Only an index.
  }

private:
  static constexpr uint16_t Interval = 1023, ExactAgain = 4;

  uint64_t guardOf(const abi::Site &Where, const void *Variable) const {
    return (toInteger(&Where) << 12) + (toInteger(Variable) << 24) + Era +
           TheGraph.Edges.size();
  }
  Counter &of(const abi::Site &Where, const void *Variable) {
    if (!Variable)
      return Sites[numberOf(Where) % std::size(Sites)];
    return Variables[(numberOf(Where) +
                      (toInteger(Variable) * 0x9e3779b1 >> 24)) %
                     std::size(Variables)];
  }

  uint64_t Seed, Era;
  Counter Variables[256], Sites[2048];
};

} // namespace xrel

#endif // XREL_DATA_THROTTLE_H
