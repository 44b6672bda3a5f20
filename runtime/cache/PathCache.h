//===- PathCache.h - Known dependencies on new objects ----------*- C++ -*-===//
//
// A chain that is new only in its objects or its time makes an edge that is
// there already, with a witness that differs only in those. Unless the edge
// could close a cycle, it is enough to note them. `cache=0` keeps this empty
// too.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CACHE_PATHCACHE_H
#define XREL_CACHE_PATHCACHE_H

#include "graph/TheGraph.h"
#include "order/Timeline.h"
#include "support/Options.h"

namespace xrel {

/// What a chain's classes and call path have led to.
class KnownPath {
public:
  bool isFor(uint64_t Wanted) const { return Key == Wanted; }
  UseId use() const { return Use; }

  /// \p Slot has the one witness that the path just added, or is null.
  void set(uint64_t NewKey, UseId Its, EdgeId Id, WitnessSlot *Slot,
           const Timeline &Time) {
    Key = options().Cache ? NewKey : 0;
    Use = Its;
    Along = Id ? &TheGraph.Edges[Id] : nullptr;
    Like = Slot;
    Context = Slot ? Slot->Context.get() : 0;
    ClockVersion = Time.clockVersion();
    Links = 0;
  }

  /// Notes that the dependency came again. Fails if it needs a witness of its
  /// own.
  bool repeat(const Timeline &Time, ObjectId From, ObjectId To, Direction Way) {
    if (!Like || ClockVersion != Time.clockVersion() ||
        Like->Context != Context)
      return false;
    if (Like->Cell.peek(offsetof(Witness, To)) == To &&
        Like->Cell.peek(offsetof(Witness, From)) == From) {
      // The edge is looked at afterwards, as for any new witness.
      const Stamp Old = Like->at();
      return Old.thread() == Time.thread() &&
             Like->Cell.replace(offsetof(Witness, At), Old.bits(),
                                Time.now().bits()) &&
             !TheGraph.isSuspect(*Along, Way);
    }
    if (TheGraph.isSuspect(*Along, Way))
      return false;
    const bool Few = Links < LinksBySource;
    Links += Few;
    TheLinks.add({From, To, Like, Time.time()},
                 Few || Along->From == Along->To);
    return true;
  }

private:
  /// Beyond this many objects on one path, links are filed by pair only.
  static constexpr uint32_t LinksBySource = 256;

  uint64_t Key;
  const Edge *Along;
  WitnessSlot *Like;
  uint64_t Context;
  UseId Use;
  uint32_t ClockVersion, Links;
};

/// Only its thread uses it. Keys start from a seed of that thread's.
class PathCache {
public:
  KnownPath &operator[](uint64_t Key) { return Entries[Key % 64]; }

private:
  KnownPath Entries[64];
};

} // namespace xrel

#endif // XREL_CACHE_PATHCACHE_H
