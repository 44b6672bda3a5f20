//===- Limits.h - The size of every table -----------------------*- C++ -*-===//
//
// One list drives the tables, the note printed when one fills up, and
// print_stats=1. docs/limits.md describes each row.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_LIMITS_H
#define XREL_SUPPORT_LIMITS_H

#include <cstdint>

namespace xrel {

enum class Limit : uint8_t {
  Classes,
  Edges,
  Uses,
  Stacks,
  Cycles,
  Variants,
  Objects,
  Fields,
  Pipes,
  Threads,
  HeldLocks,
  CycleLength,
  SearchSteps,
  Memory,
  Count,
};

struct LimitInfo {
  const char *Name;
  uint32_t Capacity;  ///< Zero if only the system sets one.
  const char *Effect; ///< What is not checked past it.
};

inline constexpr LimitInfo Limits[] = {
    {"lock classes", 1U << 18, "locks of new classes are not checked"},
    {"edges", 1U << 21, "new dependencies are not checked"},
    {"uses", 1U << 20, "operations in new places are not checked"},
    {"stacks", 1U << 20, "new operations are reported without a stack"},
    {"reported cycles", 1U << 12, "further cycles are not reported"},
    {"steps in variants of reported cycles", 1U << 14,
     "those cycles are not looked for in further code"},
    {"tracked objects", 1U << 24,
     "new primitives other than mutexes are not checked"},
    {"tested fields", 1U << 20, "new fields do not order threads"},
    {"open pipes", 1U << 14, "new pipes and eventfds are not checked"},
    {"live threads", 1U << 16, "new threads are not checked"},
    {"held locks", 4096, "locks nested more deeply are not checked"},
    {"cycle length", 2048, "longer cycles are not found"},
    {"steps in one search", 1U << 20,
     "some cycles in a dense tangle of classes are not found"},
    {"bytes mapped", 0, "new locks, threads and dependencies are not checked"},
};
static_assert(sizeof(Limits) / sizeof(*Limits) ==
              static_cast<unsigned>(Limit::Count));

constexpr uint32_t capacity(Limit Which) {
  return Limits[static_cast<unsigned>(Which)].Capacity;
}

/// Says, the first time only, what is no longer checked.
void reportLimit(Limit Which);

/// Evidence that was dropped to keep memory flat.
enum class Loss : uint8_t { Order, Witness, History, Count };

/// Says, the first time only, that a verdict may have depended on it.
void reportLoss(Loss What);

/// Statistics, as the peak of a running total or of single values.
void addUse(Limit Which, int64_t Amount);
void recordPeak(Limit Which, uint64_t Value);

/// Prints each limit's peak use.
void printLimits();

} // namespace xrel

#endif // XREL_SUPPORT_LIMITS_H
