//===- CycleSearch.cpp - Finding and grading cycles -----------------------===//
//
// A depth-first search over witnesses, deepened step by step so that short
// cycles come first and a harmless one does not end the search. A step is
// checked against those before it as soon as the next one shows whether its
// thread is stuck there or only passes through.
//
//===----------------------------------------------------------------------===//

#include "graph/CycleSearch.h"

#include "graph/Grading.h"
#include "graph/LinkTable.h"

#include <algorithm>

namespace xrel {
namespace {

constexpr uint32_t MaxLength = capacity(Limit::CycleLength);
constexpr uint32_t MaxCandidates = 32768;
constexpr uint32_t MaxVisited = 4096;

/// Paths that reach one lock differ in whom they rule out, so it is worth
/// leaving by several of them, but not by all.
constexpr uint32_t MaxVisits = 32;

/// A witness that may come next: a slot's own, or that of a link.
struct Candidate {
  EdgeId Edge;
  Link Via;       ///< Zero Time: the slot's witness as it is.
  uint64_t Shape; ///< Tells apart witnesses when only classes count.
};

struct Frame {
  uint32_t Next, End; ///< Candidates to follow this step.
  uint32_t RunStart;  ///< The first step of the nest that this one ends.
  bool Promising;     ///< Some path from here might reach the goal.
};

struct Visited {
  uint64_t Node;
  uint32_t Count;
};

struct Workspace {
  uint16_t VisitedIndex[MaxVisited * 2];
  Visited Nodes[MaxVisited];
  Frame Frames[MaxLength];
  CycleStep Path[MaxLength];
  Candidate Candidates[MaxCandidates];
};

class Walker {
public:
  Walker(const Search &Options, Workspace &Memory, Match Level, uint32_t Budget)
      : S(Options), G(Options.In), M(Memory), Level(Level), Budget(Budget),
        By(Level == Match::SameClasses ? Identity::Class : Identity::Object) {}

  /// Returns the number of steps taken.
  uint32_t run(EdgeId Start, const Witness &First, uint32_t Longest) {
    if (!usable(G.Edges[Start]) || !usable(First))
      return 0;
    M.Path[0] = {Start, false, First};
    for (uint32_t Length = 2;; Length = Length < 4 ? Length + 1 : Length * 8) {
      const bool Cut = explore(std::min(Length, Longest));
      if (Cut && Length >= MaxLength && Longest == MaxLength)
        reportLimit(Limit::CycleLength);
      if (!Cut || Length >= Longest || Spent >= Budget)
        return Spent;
    }
  }

private:
  uint64_t source(const CycleStep &Step) const {
    return By == Identity::Object ? Step.By.From : G.Edges[Step.Edge].From;
  }
  uint64_t target(const CycleStep &Step) const {
    return By == Identity::Object ? Step.By.To : G.Edges[Step.Edge].To;
  }

  bool usable(const Edge &Along) const {
    return Along.has(Edge::Cyclic) &&
           (S.Crosslocks || Along.Type == EdgeType::TT) &&
           (By == Identity::Object || Along.From != Along.To);
  }
  bool usable(const Witness &W) const {
    if (Level != Match::Closable)
      return !W.Dormant;
    return W.Weakness == Doubt::None &&
           (!W.Dormant ||
            W.Dormant <= G.Classes[G.Uses[W.FromUse].Class].AwakeUpTo);
  }

  /// A set that needs no clearing. On a collision it forgets, which costs time.
  uint32_t &visits(uint64_t Node) {
    uint16_t &Index = M.VisitedIndex[mix(Node, 0) % (MaxVisited * 2)];
    if (Index >= VisitedCount || M.Nodes[Index].Node != Node) {
      VisitedCount %= MaxVisited;
      Index = VisitedCount++;
      M.Nodes[Index] = {Node, 0};
    }
    return M.Nodes[Index].Count;
  }

  void offer(Frame &For, const Candidate &New) {
    if (For.End < MaxCandidates)
      M.Candidates[For.End++] = New;
  }

  void gatherByClass(Frame &For, EdgeId Id) {
    const uint32_t First = For.End;
    Witness W;
    for (const WitnessSlot *Slot = G.Edges[Id].Witnesses.first(); Slot;
         Slot = Slot->Next, ++Spent) {
      if (!Slot->Cell.read(W, offsetof(Witness, Known)) || W.Dormant)
        continue;
      const uint64_t Shape = shapeOf(W);
      if (std::none_of(M.Candidates + First, M.Candidates + For.End,
                       [&](const Candidate &C) { return C.Shape == Shape; }))
        offer(For, {Id, {0, 0, Slot, 0}, Shape});
    }
  }

  void gatherByObject(Frame &For, EdgeId Id, ObjectId From) {
    uint32_t Seen = 0;
    for (const WitnessSlot *Slot = G.Edges[Id].Witnesses.first(); Slot;
         Slot = Slot->Next, ++Seen)
      if (Slot->Cell.peek(offsetof(Witness, From)) == From)
        offer(For, {Id, {0, 0, Slot, 0}, 0});
    Spent += Seen / 16;
  }

  void gatherLinks(Frame &For, ObjectId From) {
    Link Found[LinkTable::MaxFound];
    const unsigned Count = S.Links->find(From, M.Path[0].By.From, Found);
    for (const Link &Each : Span<Link>{Found, Count}) {
      const auto &Cell = Each.Like->Cell;
      if (Cell.peek(offsetof(Witness, From)) != Each.From ||
          Cell.peek(offsetof(Witness, To)) != Each.To)
        offer(For, {0, Each, 0});
      else if (S.OnlyPairs && Each.To == M.Path[0].By.From)
        offer(For,
              {0, {Each.From, Each.To, Each.Like, Each.Like->at().time()}, 0});
    }
  }

  /// Lists what may follow step \p Depth. If that \p IsLast, it must lead back.
  void gather(uint32_t Depth, bool IsLast) {
    Frame &For = M.Frames[Depth];
    const CycleStep &Step = M.Path[Depth];
    if (By == Identity::Object && S.Links)
      gatherLinks(For, Step.By.To);
    if (S.OnlyPairs)
      return;
    G.forEachOut(G.Edges[Step.Edge].To, [&](EdgeId Id) {
      if (!usable(G.Edges[Id]))
        return;
      if (IsLast && G.Edges[Id].To != G.Edges[M.Path[0].Edge].From) {
        Cut = For.Promising = true;
        return;
      }
      ++Spent;
      if (By == Identity::Object)
        gatherByObject(For, Id, Step.By.To);
      else
        gatherByClass(For, Id);
    });
  }

  bool load(const Candidate &From, CycleStep &Into) const {
    Witness &W = Into.By;
    if (!From.Via.Like->Cell.read(W))
      return false;
    Into.Edge = From.Edge;
    Into.Passes = false;
    if (!From.Via.Time)
      return true;
    W.From = From.Via.From;
    W.To = From.Via.To;
    W.At = {W.At.thread(), From.Via.Time};
    if (W.Others.Unlisted)
      W.Others.Unlisted = UINT32_MAX; // They may have been any others.
    Into.Edge = G.findEdge(G.Uses[W.FromUse].Class, G.Uses[W.ToUse].Class);
    return Into.Edge && usable(G.Edges[Into.Edge]);
  }

  bool revisits(uint32_t Depth) const {
    const CycleStep &New = M.Path[Depth];
    return std::any_of(M.Path, M.Path + Depth, [&](const CycleStep &Old) {
      return source(Old) == source(New) &&
             (Old.By.FromMode == Access::Queue) ==
                 (New.By.FromMode == Access::Queue);
    });
  }

  /// Settles whether step \p Depth is passed through or stuck at, given that
  /// \p Next follows. Returns false if it can be neither.
  bool settle(uint32_t Depth, const CycleStep &Next) {
    CycleStep &Step = M.Path[Depth];
    Step.Passes = Depth > 0 && continues(G, M.Path[M.Frames[Depth].RunStart],
                                         Step, Next, By);
    if (Step.Passes)
      return true;
    const Blocking Blocked = canBlock(G, Step, Next);
    if (Blocked == Blocking::No ||
        (!S.RolesKnown && isBystander(G, Step, Next)) ||
        (Blocked != Blocking::Yes && Level == Match::Closable))
      return false;
    return std::none_of(M.Path, &Step, [&](const CycleStep &Old) {
      return !Old.Passes &&
             (shareGate(G, Old, Step, By) || takeTurns(G, Old, Step) ||
              (Level == Match::Closable &&
               conflict(Old.By, Step.By) != Doubt::None));
    });
  }

  void deliver(uint32_t Length) {
    // Begin with a whole nest, not in the middle of one.
    CycleStep *End = M.Path + Length;
    const uint32_t Tail =
        End[-1].Passes ? Length - M.Frames[Length - 1].RunStart : 0;
    std::rotate(M.Path, End - Tail, End);
    Cycle Found{{M.Path, Length}, Doubt::None};
    if (grade(G, Found) && (S.OnlyEvents || Found.Why != Doubt::OnlyEvents) &&
        (Level != Match::Closable || Found.Why == Doubt::None))
      S.Sink.found(Found);
    std::rotate(M.Path, M.Path + Tail, End);
    Spent += Length;
  }

  /// Takes in the step just placed at \p Depth.
  void enter(uint32_t Depth, uint32_t Length) {
    Frame &New = M.Frames[Depth];
    const uint32_t Base = Depth ? M.Frames[Depth - 1].End : 0;
    const bool Nested = Depth && M.Path[Depth - 1].Passes;
    New = {Base, Base, Nested ? M.Frames[Depth - 1].RunStart : Depth, false};

    const CycleStep &Step = M.Path[Depth];
    if (target(Step) == source(M.Path[0])) {
      New.Promising = true;
      if (settle(Depth, M.Path[0]))
        deliver(Depth + 1);
    }
    uint32_t &Visits = visits(target(Step));
    if (Visits == UINT32_MAX)
      return;
    if (Depth + 1 >= Length || Visits >= MaxVisits) {
      Cut |= Depth + 1 >= Length;
      New.Promising = true;
      return;
    }
    ++Visits;
    gather(Depth, Depth + 2 == Length);
  }

  /// Finds the cycles of at most \p Length steps. Returns whether there might
  /// be longer ones.
  bool explore(uint32_t Length) {
    Cut = false;
    VisitedCount = 0;
    uint32_t Depth = 0;
    enter(0, Length);
    while (++Spent < Budget) {
      Frame &Top = M.Frames[Depth];
      if (Top.Next == Top.End) {
        if (!Depth)
          break;
        if (Top.Promising)
          M.Frames[Depth - 1].Promising = true;
        else
          visits(target(M.Path[Depth])) = UINT32_MAX;
        --Depth;
        continue;
      }
      CycleStep &Next = M.Path[Depth + 1];
      if (!load(M.Candidates[Top.Next++], Next) || !usable(Next.By) ||
          source(Next) != target(M.Path[Depth]))
        continue;
      if (revisits(Depth + 1) || !settle(Depth, Next))
        Top.Promising = true; // By another path, it might do.
      else
        enter(++Depth, Length);
    }
    return Cut;
  }

  const Search &S;
  const Graph &G;
  Workspace &M;
  const Match Level;
  const uint32_t Budget;
  const Identity By;
  uint32_t Spent = 0;
  uint32_t VisitedCount = 0;
  bool Cut = false;
};

} // namespace

uint32_t Search::through(EdgeId Start, const Witness &First, Match Level,
                         uint32_t Budget) const {
  const Scratch Memory(sizeof(Workspace));
  if (!Memory)
    return 0;
  return Walker(*this, *Memory.as<Workspace>(), Level, Budget)
      .run(Start, First, OnlyPairs ? 2 : MaxLength);
}

void Search::everywhere(Match Level) const {
  const auto ForEachStart = [&](auto Visit) {
    In.Edges.forEach([&](EdgeId Id) {
      const Edge &Start = In.Edges[Id];
      if (Start.has(Edge::Cyclic) &&
          (Start.From != Start.To || Start.Type != EdgeType::TT) &&
          (OnlyEvents || Start.has(Edge::Risky)))
        Start.Witnesses.forEach([&](const Witness &W) { Visit(Id, W); });
    });
  };
  uint32_t Starts = 0;
  ForEachStart([&](EdgeId, const Witness &) { ++Starts; });
  if (!Starts)
    return;
  const Scratch Memory(sizeof(Workspace));
  if (!Memory)
    return;
  const uint32_t Budget = std::max(256U, 4'000'000 / Starts);
  // Short cycles first, so that a filter can tell detours from them.
  for (const uint32_t Longest : {2U, 3U, MaxLength})
    ForEachStart([&](EdgeId Id, const Witness &W) {
      Walker(*this, *Memory.as<Workspace>(), Level, Budget).run(Id, W, Longest);
    });
}

} // namespace xrel
