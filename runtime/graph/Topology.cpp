//===- Topology.cpp - Which edges lie on cycles ---------------------------===//

#include "graph/Topology.h"

#include <algorithm>
#include <cstring>

namespace xrel {
namespace {

constexpr size_t MaxClasses = capacity(Limit::Classes);

/// Room for a queue of all classes, and as much again for ranks or marks.
constexpr size_t ScratchSize = 2 * MaxClasses * sizeof(ClassId);

class ClassSet {
public:
  static constexpr size_t Words = MaxClasses / 64;

  explicit ClassSet(uint64_t *Memory) : Bits(Memory) {}
  bool contains(ClassId Id) const {
    return Id / 64 < Cleared && (Bits[Id / 64] >> Id % 64 & 1);
  }
  /// Returns whether \p Id is new.
  bool insert(ClassId Id) {
    for (; Cleared <= Id / 64; ++Cleared)
      Bits[Cleared] = 0;
    const bool New = !contains(Id);
    Bits[Id / 64] |= uint64_t{1} << Id % 64;
    return New;
  }

private:
  uint64_t *Bits;
  size_t Cleared = 0;
};

void lowerComponent(LockClass &Class, ClassId Leader) {
  for (ClassId Old = Class.Component; !Old || Old > Leader;
       Old = Class.Component)
    Class.Component.replace(Old, Leader);
}

} // namespace

template <typename Function>
uint32_t Topology::walk(ClassId Start, Direction Way, ClassId *Queue,
                        Function Enter) {
  uint32_t Size = 0;
  Queue[Size++] = Start;
  const auto Follow = [&](EdgeId Id) {
    const Edge &Next = G.Edges[Id];
    const ClassId End = Way == Direction::Forward ? Next.To : Next.From;
    if (Enter(Next, End))
      Queue[Size++] = End;
  };
  for (uint32_t I = 0; I < Size; ++I) {
    if (Way == Direction::Forward)
      G.forEachOut(Queue[I], Follow);
    else
      G.forEachIn(Queue[I], Follow);
  }
  return Size;
}

bool Topology::mayCloseCycle(EdgeId Id) {
  const Scratch Memory(ScratchSize);
  // Acquire and release: the flag guards the ranks.
  if (!Memory || G.Ranking.exchange(true, std::memory_order_acquire)) {
    EdgeId &Next = G.Edges[Id].NextUnranked;
    // Seq_cst: if this thread's search misses an edge, that edge's thread finds
    // this one in the list.
    Next = G.Unranked.load();
    while (!G.Unranked.compare_exchange_weak(Next, Id)) {
    }
    return true;
  }
  for (EdgeId Left = G.Unranked.exchange(0); Left;
       Left = G.Edges[Left].NextUnranked)
    rank(Left, Memory.as<ClassId>());
  const bool MayClose = rank(Id, Memory.as<ClassId>());
  G.Ranking.store(false, std::memory_order_release);
  return MayClose;
}

/// An edge that would make the order impossible is left out of it. A later
/// cycle through such an edge is foreseen by ReachesCycle and FollowsCycle.
bool Topology::rank(EdgeId Id, ClassId *Queue) {
  Edge &New = G.Edges[Id];
  LockClass &From = G.Classes[New.From];
  LockClass &To = G.Classes[New.To];
  if (!From.Rank)
    From.Rank = --G.LowestRank;
  if (!To.Rank)
    To.Rank = ++G.HighestRank;

  const bool Ordered = From.Rank < To.Rank || reorder(New, Queue);
  const bool MayClose = !Ordered || (To.ReachesCycle && From.FollowsCycle);
  if (Ordered)
    New.set(Edge::Ranked);
  if (!Ordered || To.ReachesCycle)
    spread(New.From, Direction::Backward, Queue);
  if (!Ordered || From.FollowsCycle)
    spread(New.To, Direction::Forward, Queue);
  return MayClose;
}

/// Moves what leads to New.From in front of what follows New.To, using the
/// ranks they already had. Fails if the two overlap.
bool Topology::reorder(const Edge &New, ClassId *Queue) {
  const int32_t Lowest = G.Classes[New.To].Rank;
  const int32_t Highest = G.Classes[New.From].Rank;
  const uint32_t Visit = ++G.LastVisit;
  const auto Enter = [&](const Edge &Along, ClassId End) {
    LockClass &Class = G.Classes[End];
    if (Class.Visit == Visit || Class.Rank < Lowest || Class.Rank > Highest ||
        !Along.has(Edge::Ranked))
      return false;
    Class.Visit = Visit;
    return true;
  };

  G.Classes[New.From].Visit = Visit;
  const uint32_t Early = walk(New.From, Direction::Backward, Queue, Enter);
  if (G.Classes[New.To].Visit == Visit)
    return false;
  G.Classes[New.To].Visit = Visit;
  const uint32_t Count =
      Early + walk(New.To, Direction::Forward, Queue + Early, Enter);

  const auto ByRank = [this](ClassId A, ClassId B) {
    return G.Classes[A].Rank < G.Classes[B].Rank;
  };
  std::sort(Queue, Queue + Early, ByRank);
  std::sort(Queue + Early, Queue + Count, ByRank);
  ClassId *Merged = Queue + MaxClasses;
  std::merge(Queue, Queue + Early, Queue + Early, Queue + Count, Merged,
             ByRank);
  for (uint32_t I = 0; I < Count; ++I)
    Merged[I] = static_cast<uint32_t>(G.Classes[Merged[I]].Rank);
  for (uint32_t I = 0; I < Count; ++I)
    G.Classes[Queue[I]].Rank = static_cast<int32_t>(Merged[I]);
  return true;
}

void Topology::spread(ClassId Start, Direction Way, ClassId *Queue) {
  const auto Mark = [&](ClassId Id) {
    LockClass &Class = G.Classes[Id];
    bool &Flag =
        Way == Direction::Forward ? Class.FollowsCycle : Class.ReachesCycle;
    const bool New = !Flag;
    Flag = true;
    return New;
  };
  if (Mark(Start))
    walk(Start, Way, Queue,
         [&](const Edge &, ClassId End) { return Mark(End); });
}

bool Topology::markCycles(EdgeId Id) {
  Edge &Start = G.Edges[Id];
  const LockClass &From = G.Classes[Start.From];
  const uint32_t Risk = Edge::Cyclic | Edge::Risky;
  if (Start.From == Start.To) {
    Start.set(Edge::Cyclic);
    if (Start.has(Edge::FromLock))
      Start.set(Risk);
    return true;
  }
  if (From.Risky && From.Component == G.Classes[Start.To].Component) {
    Start.set(Risk);
    return true;
  }

  const Scratch Memory(ScratchSize);
  if (!Memory)
    return false;
  ClassId *Queue = Memory.as<ClassId>();
  uint64_t *Marks = Memory.as<uint64_t>() + MaxClasses / 2;
  ClassSet Reached(Marks);
  ClassSet Members(Marks + ClassSet::Words);
  Reached.insert(Start.To);
  walk(Start.To, Direction::Forward, Queue,
       [&](const Edge &, ClassId End) { return Reached.insert(End); });
  if (!Reached.contains(Start.From))
    return false;

  bool HasLock = false;
  Members.insert(Start.From);
  const uint32_t Count = walk(Start.From, Direction::Backward, Queue,
                              [&](const Edge &In, ClassId End) {
                                if (!Reached.contains(End))
                                  return false;
                                HasLock |= In.has(Edge::FromLock);
                                return Members.insert(End);
                              });
  const ClassId Leader = *std::min_element(Queue, Queue + Count);
  for (const ClassId Member : Span<ClassId>{Queue, Count}) {
    lowerComponent(G.Classes[Member], Leader);
    if (HasLock)
      G.Classes[Member].Risky = true;
    G.forEachOut(Member, [&](EdgeId Out) {
      if (Members.contains(G.Edges[Out].To))
        G.Edges[Out].set(HasLock ? Risk : uint32_t{Edge::Cyclic});
    });
  }
  return true;
}

} // namespace xrel
