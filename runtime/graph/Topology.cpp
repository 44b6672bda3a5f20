//===- Topology.cpp - Which edges lie on cycles ---------------------------===//

#include "graph/Topology.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace xrel {
namespace {

constexpr size_t MaxClasses = capacity(Limit::Classes);

/// Room for a queue of all classes, and as much again for a second or marks.
constexpr size_t ScratchSize = 2 * MaxClasses * sizeof(ClassId);

/// Leaves room between classes for others to move in.
constexpr int64_t RankGap = int64_t{1} << 36;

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
  if (!std::exchange(From.HasRank, true))
    From.Rank = G.LowestRank -= RankGap;
  if (!std::exchange(To.HasRank, true))
    To.Rank = G.HighestRank += RankGap;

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

/// The classes on one side of an edge that goes against the order, which would
/// have to move past its other end.
struct Topology::Side {
  Direction Way;
  ClassId *Queue;
  uint32_t Visit;
  int64_t Past; ///< The other end's rank.
  int64_t
      Barrier; ///< The nearest rank beyond that, of a class that they reach.
  uint32_t Size = 1, Done = 0;

  int64_t sign() const { return Way == Direction::Forward ? 1 : -1; }
};

/// Follows the edges of one more class. Fails on meeting the other side.
bool Topology::widen(Side &Mine, uint32_t OtherVisit) {
  bool Met = false;
  const auto Follow = [&](EdgeId Id) {
    const Edge &Along = G.Edges[Id];
    const ClassId End = Mine.Way == Direction::Forward ? Along.To : Along.From;
    LockClass &Class = G.Classes[End];
    if (Class.Visit == Mine.Visit || !Along.has(Edge::Ranked))
      return;
    Met |= Class.Visit == OtherVisit;
    if ((Class.Rank - Mine.Past) * Mine.sign() <= 0) {
      Class.Visit = Mine.Visit;
      Mine.Queue[Mine.Size++] = End;
    } else if ((Class.Rank - Mine.Barrier) * Mine.sign() < 0) {
      Mine.Barrier = Class.Rank;
    }
  };
  const ClassId Next = Mine.Queue[Mine.Done++];
  if (Mine.Way == Direction::Forward)
    G.forEachOut(Next, Follow);
  else
    G.forEachIn(Next, Follow);
  return !Met;
}

/// Searches from both ends in turn, and moves the side that is complete first.
/// Fails if the edge closes a cycle.
bool Topology::reorder(const Edge &New, ClassId *Queue) {
  LockClass &From = G.Classes[New.From], &To = G.Classes[New.To];
  for (;;) {
    Side Sides[] = {{Direction::Forward, Queue, To.Visit = ++G.LastVisit,
                     From.Rank, From.Rank + RankGap},
                    {Direction::Backward, Queue + MaxClasses,
                     From.Visit = ++G.LastVisit, To.Rank, To.Rank - RankGap}};
    Sides[0].Queue[0] = New.To;
    Sides[1].Queue[0] = New.From;
    unsigned Turn = 0;
    for (; Sides[Turn].Done < Sides[Turn].Size; Turn ^= 1)
      if (!widen(Sides[Turn], Sides[Turn ^ 1].Visit))
        return false;

    const Side &Moved = Sides[Turn];
    const int64_t Step = (Moved.Barrier - Moved.Past) / (Moved.Size + 1);
    if (!Step) {
      spaceOut(Queue);
      continue;
    }
    std::sort(Moved.Queue, Moved.Queue + Moved.Size, [&](ClassId A, ClassId B) {
      return (G.Classes[A].Rank - G.Classes[B].Rank) * Moved.sign() < 0;
    });
    for (uint32_t I = 0; I < Moved.Size; ++I)
      G.Classes[Moved.Queue[I]].Rank = Moved.Past + Step * (I + 1);
    return true;
  }
}

/// Gives the ranks their gaps back, in the same order.
void Topology::spaceOut(ClassId *Queue) {
  uint32_t Count = 0;
  G.Classes.forEach([&](ClassId Id) {
    if (G.Classes[Id].HasRank)
      Queue[Count++] = Id;
  });
  std::sort(Queue, Queue + Count, [this](ClassId A, ClassId B) {
    return G.Classes[A].Rank < G.Classes[B].Rank;
  });
  G.LowestRank = G.HighestRank = 0;
  for (const ClassId Id : Span<ClassId>{Queue, Count})
    G.Classes[Id].Rank = G.HighestRank += RankGap;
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
      Edge &Along = G.Edges[Out];
      if (Members.contains(Along.To) &&
          Along.set(HasLock ? Risk : uint32_t{Edge::Cyclic}) &&
          Along.has(Edge::Risky | Edge::Incomplete))
        reportLoss(Loss::Witness);
    });
  }
  return true;
}

} // namespace xrel
