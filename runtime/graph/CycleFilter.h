//===- CycleFilter.h - Each cycle once --------------------------*- C++ -*-===//
//
// Two cycles are the same if they join the same classes in the same directions.
// A cycle is new once as a warning and once more if it becomes an error. After
// that it passes as a variant, whenever two neighbouring steps come from calls
// that have not passed together. That is cheap and errs on the side of too
// many: a Ledger, which sees the source, decides which variants are shown.
//
// Lock-free; an all-zero filter is empty. A graph takes one filter.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_CYCLEFILTER_H
#define XREL_GRAPH_CYCLEFILTER_H

#include "graph/Cycle.h"
#include "graph/Graph.h"

#include <algorithm>
#include <optional>

namespace xrel {

/// Identifies a cycle's classes across runs and binaries, whatever their homes.
/// Stored in baselines.
uint64_t fingerprint(const Graph &In, const Cycle &Found);

/// Identifies them within \p In.
uint64_t cycleKey(const Graph &In, const Cycle &Found);

/// Whether \p Steps only take a detour from a cycle of the classes \p Old. A
/// warning does if it visits them all. An error does only if all that it adds
/// is events. \p Source gives the class that a step leaves, and its kind.
template <typename Class, typename Step, typename Function>
bool isDetourFrom(Span<const Class> Old, Span<const Step> Steps, bool IsError,
                  Function Source) {
  const auto Visited = [&](Class Each) {
    return std::any_of(Steps.begin(), Steps.end(), [&](const Step &Part) {
      return Source(Part).first == Each;
    });
  };
  const auto Explained = [&](const Step &Part) {
    const auto [From, Primitive] = Source(Part);
    return isEvent(Primitive) || std::count(Old.begin(), Old.end(), From);
  };
  return !Old.empty() && std::all_of(Old.begin(), Old.end(), Visited) &&
         (!IsError || (Steps.Size > Old.Size &&
                       std::all_of(Steps.begin(), Steps.end(), Explained)));
}

class CycleFilter {
public:
  /// What kind of news \p Found is, if any. A Novelty::Repeat passes only with
  /// \p WantRepeats.
  std::optional<Novelty> admit(const Graph &In, const Cycle &Found,
                               bool WantRepeats = false);

private:
  struct Record {
    Span<const ClassId> Classes;
    Relaxed<uint8_t> Severity; ///< 0, 1 for a warning, 2 for an error.
    Relaxed<uint64_t> Objects; ///< A hash of those in the worst one.
  };

  bool isDetour(const Graph &In, const Cycle &Found) const;
  bool claim(const Graph &In, const Cycle &Found, uint64_t Key);
  bool markCalls(const Cycle &Found, Novelty As);
  bool admitVariant(const Cycle &Found, Novelty As);

  InternTable<Record, Limit::Cycles, 1024> Records;
  /// Hashes of the calls in single steps, and in neighbouring ones.
  InternTable<bool, Limit::Uses, 4096> Calls;
  Relaxed<uint32_t> VariantSteps;
};

} // namespace xrel

#endif // XREL_GRAPH_CYCLEFILTER_H
