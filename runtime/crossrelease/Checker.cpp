//===- Checker.cpp - From witnesses to reports ----------------------------===//

#include "crossrelease/Checker.h"

#include "graph/CycleFilter.h"
#include "graph/CycleSearch.h"
#include "graph/Grading.h"
#include "report/Reporter.h"
#include "support/Options.h"

#include <algorithm>

namespace xrel {
namespace {

constexpr unsigned WitnessesPerEdge = 32;
/// A cycle within one class may need a witness from each of many threads.
constexpr unsigned WitnessesWithinClass = 512;

constexpr uint32_t LongestSearch = capacity(Limit::SearchSteps);

/// Searches are paid for from a credit that all threads share, so that a
/// program that keeps making witnesses on a cycle of classes spends little on
/// each.
class Credit {
public:
  explicit constexpr Credit(uint32_t Most) : Most(Most) {}

  /// How many steps a search may take, or zero.
  uint32_t available() const {
    const uint32_t Left = Most - Spent;
    return Left < ShortestSearch ? 0 : std::min(Left, LongestSearch);
  }
  /// A lost update only makes a search cheaper.
  void pay(uint32_t Steps) {
    Spent = std::min(std::max(Spent + Steps, Income) - Income, Most);
  }

private:
  static constexpr uint32_t Income = 16, ShortestSearch = 512;

  const uint32_t Most;
  Relaxed<uint32_t> Spent = 0;
};

/// For a witness that is new in more than its objects and time, and for the
/// rest.
Credit ForNewContexts(4'000'000), ForRepeats(250'000);
/// For a witness that those could not pay for, and whose objects lie on a short
/// cycle. Locks that keep to an order, however intricate, never draw on it.
Credit ForRings(1'000'000);
/// Enough for every path of four steps.
constexpr uint32_t RingSearch = 8192;

CycleFilter Filter;
Relaxed<uint32_t> Changes;

struct Printer final : CycleSink {
  void found(const Cycle &Found) override {
    const auto As = Filter.admit(TheGraph, Found, wantsRepeats());
    if (!As)
      return;
    if (isOrderGuessed(Found))
      reportLoss(Loss::Order);
    reportCycle(Found, *As);
  }
};

void searchRings(Search Look, EdgeId Id, const Witness &W) {
  const uint32_t Budget = std::min(ForRings.available(), RingSearch);
  Look.OnlyPairs = false;
  ForRings.pay(Budget && TheLinks.closesRing(W.From, W.To)
                   ? Look.through(Id, W, Match::Closable, Budget)
                   : 0);
}

void search(EdgeId Id, const Witness &W, bool NewEdge, bool NewContext) {
  Printer Sink;
  Search Look{TheGraph, &TheLinks, Sink};
  Credit &Account = NewContext ? ForNewContexts : ForRepeats;
  const auto Run = [&](Match Level) {
    const uint32_t Budget = NewEdge ? LongestSearch : Account.available();
    Look.OnlyPairs = !Budget;
    const uint32_t Spent =
        Look.through(Id, W, Level, Budget ? Budget : LongestSearch);
    recordPeak(Limit::SearchSteps, std::min(Spent, LongestSearch));
    if (Spent >= LongestSearch && Level == Match::Closable)
      reportLimit(Limit::SearchSteps);
    Account.pay(Look.OnlyPairs ? 0 : Spent);
    if (Level == Match::Closable && Spent >= Budget && Budget < RingSearch)
      searchRings(Look, Id, W);
  };
  Run(Match::Closable);

  const Edge &Along = TheGraph.Edges[Id];
  if (Along.Type != EdgeType::TT)
    return;
  Look.Crosslocks = false;
  if (NewContext || Along.From == Along.To)
    Run(Match::SameObjects);
  if (NewContext)
    Run(Match::SameClasses);
}

} // namespace

Recorded addWitness(const Witness &W, uint64_t Version, Direction Way) {
  const ClassId From = TheGraph.Uses[W.FromUse].Class;
  const ClassId To = TheGraph.Uses[W.ToUse].Class;
  const Interned Found =
      TheGraph.addEdge(From, To, edgeType(W.FromKind, W.ToKind));
  const EdgeId Id = Found.Id;
  if (!Id)
    return {};
  Edge &Along = TheGraph.Edges[Id];
  const auto [Slot, NewContext, Lost] = Along.Witnesses.add(
      W, From == To ? WitnessesWithinClass : WitnessesPerEdge, Version);
  if (Slot)
    TheLinks.add({W.From, W.To, Slot, W.At.time()}, true);
  if (Lost)
    Along.set(Edge::Incomplete);
  if (isCrosslock(W.FromKind) && Along.Commits < 255)
    Along.Commits.add(1);

  bool Suspect = TheGraph.isSuspect(Along, Way);
  if (From == To) {
    const bool Unordered = W.From == W.To || Along.Type != EdgeType::TT;
    Along.set(Unordered                     ? Edge::Ascending | Edge::Descending
              : Way == Direction::Ascending ? Edge::Ascending
                                            : Edge::Descending);
    Suspect = TheGraph.isSuspect(Along, Way) &&
              (!isEvent(W.FromKind) || TheGraph.Classes[From].Risky);
  }
  bool Closed = !isEvent(W.FromKind) && TheGraph.markFromLock(Id);
  if (Found.Added) {
    if (options().PrintGraph && W.FromMode != Access::Queue)
      reportEdge(Id);
    Closed = TheGraph.connect(Id);
  }
  if (!Along.has(Edge::Cyclic))
    return {Id, Slot};

  if (Along.has(Edge::Risky | Edge::Incomplete))
    reportLoss(Loss::Witness);
  if (NewContext || Closed)
    Changes.add(1);
  if (Closed && Along.has(Edge::Risky))
    // Other threads may have added witnesses before the edge was marked.
    Along.Witnesses.forEach(
        [&](const Witness &Each) { search(Id, Each, true, true); });
  if (Suspect || (!Slot && Along.has(Edge::Risky)))
    search(Id, W, false, NewContext);
  return {Id, Slot};
}

uint32_t sweepTicket() { return Changes; }

void sweep(bool Over) {
  if (!Changes)
    return;
  reportVariants();
  if (options().Detection == Mode::Efficient)
    return;
  Printer Sink;
  Search Look{TheGraph, &TheLinks, Sink};
  Look.OnlyEvents = Over;
  Look.RolesKnown = true;
  Look.everywhere(Match::SameObjects);
  Look.OnlyEvents = false;
  Look.everywhere(Match::SameClasses);
  reportVariants();
}

} // namespace xrel
