//===- Catalog.h - The points of a hunt, in source terms --------*- C++ -*-===//

#ifndef XREL_TOOL_HUNT_CATALOG_H
#define XREL_TOOL_HUNT_CATALOG_H

#include "hunt/Board.h"
#include "report/Symbolizer.h"

#include <deque>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

namespace xrel::tool {

/// A point that some run has passed, as it was the first time.
struct KnownPoint {
  uint64_t Key;
  hunt::Deed What;
  std::string Call;
  std::vector<Location> Stack;
  bool UnderLock;

  bool isAfter() const { return Key & 1; }
  bool mayBlock() const {
    return !isAfter() && (What == hunt::Deed::Lock || What == hunt::Deed::Wait);
  }
  bool isConditionWait() const;
  /// How many of \p Frames, from the first on, are on its stack in that order.
  size_t likeness(Span<const Frame> Frames) const;
};

/// One process's visits to a point in one run.
struct Visited {
  const KnownPoint *At;
  const hunt::Point *Counts;
  bool InHandler;
  uint64_t Section; ///< The key of hunt::Point::Section, or zero.
};

class Catalog {
public:
  /// Adds the points on \p From, and lists them by the number of their process.
  std::map<uint32_t, std::vector<Visited>> learn(const hunt::Board &From);

  /// Null for a point that is not known.
  const KnownPoint *find(uint64_t Key) const;
  const KnownPoint *find(const hunt::Board &On, hunt::PointNumber At) const;

  /// The user's frames, which stay valid. Each call that meets new addresses
  /// runs the symbolizer, once for all the points that were wanted before it.
  void want(const KnownPoint &Point);
  Span<const Frame> frames(const KnownPoint &Point);
  /// The few callers that tell \p Point from the others at the same call, as
  /// in a lock's wrapper. Innermost first.
  std::vector<Frame> tellingCallers(const KnownPoint &Point);

  const std::unordered_map<uint64_t, KnownPoint> &all() const { return Points; }

private:
  const Module *moduleAt(const hunt::Board &On, uint32_t Number);

  std::unordered_map<uint64_t, KnownPoint> Points;
  std::map<std::string, Module> Modules;
  std::unordered_map<uint64_t, std::vector<Frame>> Frames;
  Symbolizer Symbols{};
};

/// The command line of a process, which may be cut short.
std::string commandOf(const hunt::Process &Whose);

/// The path of a module on \p On, or nothing.
std::string modulePath(const hunt::Board &On, uint32_t Number);

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_CATALOG_H
