//===- GraphTest.cpp - The graph and its searches, against naive twins ----===//

#include "Race.h"

#include "graph/CycleFilter.h"
#include "graph/CycleSearch.h"
#include "support/Memory.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <bitset>
#include <random>

using namespace xrel;

namespace {

/// A graph of mutexes in which class N has the one object N.
class Locks {
public:
  explicit Locks(unsigned Count) {
    for (unsigned I = 1; I <= Count; ++I) {
      const ClassId Class = G.addClass(I, "lock");
      G.Uses.intern(I, [&](Use &New) {
        New = {Class, Kind::Mutex, Access::Exclusive, true, false, 0, "", "",
               "",    nullptr};
      });
    }
  }

  static Witness witness(ClassId From, ClassId To, ThreadId Thread,
                         ClassId Gate = 0) {
    Witness W{};
    W.From = W.FromUse = From;
    W.To = W.ToUse = To;
    W.At = {Thread, 1};
    W.FromKind = W.ToKind = Kind::Mutex;
    if (Gate)
      W.Others.add({Gate, Gate, Access::Exclusive, Kind::Mutex});
    return W;
  }

  /// Returns whether the edge is new and lies on a cycle.
  bool add(const Witness &W) {
    const auto [Id, Added] = G.addEdge(W.FromUse, W.ToUse, EdgeType::TT);
    G.Edges[Id].Witnesses.add(W, 64, 0);
    G.markFromLock(Id);
    return Added && G.connect(Id);
  }

  /// The grades of the cycles through \p W, which was added before.
  std::vector<Doubt> search(const Witness &W, Match Level,
                            CycleFilter *Filter = nullptr) const {
    struct Collector final : CycleSink {
      const Graph *In;
      CycleFilter *Filter;
      std::vector<Doubt> Grades;
      void found(const Cycle &Found) override {
        if (!Filter || Filter->admit(*In, Found))
          Grades.push_back(Found.Why);
      }
    } Sink;
    Sink.In = &G;
    Sink.Filter = Filter;
    Search{G, nullptr, Sink}.through(G.findEdge(W.FromUse, W.ToUse), W, Level,
                                     1'000'000);
    return Sink.Grades;
  }

  Graph &G = *allocate<Graph>();
};

/// The transitive closure, kept by brute force.
class NaiveGraph {
public:
  static constexpr unsigned Size = 40;
  void add(unsigned From, unsigned To) {
    const std::bitset<Size + 1> Beyond = std::bitset(Reach[To]).set(To);
    for (unsigned I = 1; I <= Size; ++I)
      if (I == From || Reach[I][From])
        Reach[I] |= Beyond;
  }
  bool reaches(unsigned From, unsigned To) const { return Reach[From][To]; }

private:
  std::bitset<Size + 1> Reach[Size + 1];
};

void expectSameCycles(const Graph &G, const NaiveGraph &Model) {
  G.Edges.forEach([&](EdgeId Id) {
    const Edge &Each = G.Edges[Id];
    EXPECT_EQ(Each.has(Edge::Cyclic), Model.reaches(Each.To, Each.From))
        << Each.From << " -> " << Each.To;
  });
}

/// Edges that mostly follow a hidden order, so that cycles come late and apart.
std::vector<Witness> randomEdges(unsigned Seed) {
  std::mt19937 Random(Seed);
  std::vector<ClassId> Order(NaiveGraph::Size);
  for (unsigned I = 0; I < Order.size(); ++I)
    Order[I] = I + 1;
  std::shuffle(Order.begin(), Order.end(), Random);
  std::vector<Witness> Edges;
  while (Edges.size() < 90) {
    size_t From = Random() % Order.size(), To = From + 1 + Random() % 8;
    if (To >= Order.size())
      continue;
    if (Random() % 16 == 0)
      std::swap(From, To);
    Edges.push_back(Locks::witness(Order[From], Order[To], Edges.size() + 1));
  }
  return Edges;
}

TEST(Graph, MarksTheSameCyclesAsANaiveModel) {
  for (unsigned Seed = 0; Seed < 60; ++Seed) {
    SCOPED_TRACE(Seed);
    Locks Real(NaiveGraph::Size);
    NaiveGraph Model;
    for (const Witness &W : randomEdges(Seed)) {
      const bool New = !Real.G.findEdge(W.From, W.To);
      Model.add(W.From, W.To);
      ASSERT_EQ(Real.add(W), New && Model.reaches(W.To, W.From));
      // Each edge has a thread of its own, so every cycle can close.
      ASSERT_EQ(!Real.search(W, Match::Closable).empty(),
                Model.reaches(W.To, W.From));
    }
    expectSameCycles(Real.G, Model);
  }
}

TEST(Graph, MarksTheSameCyclesWhenThreadsShareTheWork) {
  for (unsigned Seed = 0; Seed < 60; ++Seed) {
    SCOPED_TRACE(Seed);
    Locks Real(NaiveGraph::Size);
    NaiveGraph Model;
    const std::vector<Witness> Edges = randomEdges(Seed);
    for (const Witness &W : Edges)
      Model.add(W.From, W.To);
    race(3, [&](unsigned Number) {
      for (size_t I = Number; I < Edges.size(); I += 3)
        Real.add(Edges[I]);
    });
    expectSameCycles(Real.G, Model);
  }
}

TEST(Graph, KeepsItsOrderWhenTheGapsRunOut) {
  // Each new class must go just after class 1, halving the room there.
  constexpr ClassId Count = 200;
  Locks Real(2 * Count);
  Real.add(Locks::witness(1, 2, 1));
  for (ClassId New = 3; New <= Count; ++New) {
    Real.add(Locks::witness(Count + New - 1, 1, 1));
    ASSERT_FALSE(Real.add(Locks::witness(New, New - 1, 1)));
    ASSERT_FALSE(Real.add(Locks::witness(1, New, 1)));
    Real.G.Edges.forEach([&](EdgeId Id) {
      const Edge &Each = Real.G.Edges[Id];
      ASSERT_LT(Real.G.Classes[Each.From].Rank, Real.G.Classes[Each.To].Rank);
    });
  }
  EXPECT_TRUE(Real.add(Locks::witness(2, Count, 1)));
}

TEST(Graph, ThreadsRacingToCloseACycleReportItOnce) {
  constexpr unsigned Rounds = 300, Most = 4;
  Locks Real(Rounds * Most);
  CycleFilter &Filter = *allocate<CycleFilter>();
  for (unsigned Round = 0; Round < Rounds; ++Round) {
    const unsigned Length = 2 + Round % (Most - 1), Base = Round * Most + 1;
    std::atomic<size_t> Reports{0};
    race(Length, [&](unsigned Number) {
      const Witness W = Locks::witness(
          Base + Number, Base + (Number + 1) % Length, Number + 1);
      if (Real.add(W))
        Reports += Real.search(W, Match::Closable, &Filter).size();
    });
    ASSERT_EQ(Reports, 1U) << "round " << Round;
  }
}

/// Whether \p Path extends to a cycle of different threads under different gates.
bool canClose(const std::vector<Witness> &All,
              std::vector<const Witness *> &Path) {
  if (Path.back()->To == Path.front()->From)
    return true;
  for (const Witness &Next : All) {
    const auto Clashes = [&](const Witness *Old) {
      return Old->From == Next.From || Old->At.thread() == Next.At.thread() ||
             (Old->Others.Count && Next.Others.Count &&
              Old->Others.Items[0].Object == Next.Others.Items[0].Object);
    };
    if (Next.From != Path.back()->To ||
        std::any_of(Path.begin(), Path.end(), Clashes))
      continue;
    Path.push_back(&Next);
    if (canClose(All, Path))
      return true;
    Path.pop_back();
  }
  return false;
}

TEST(CycleSearch, FindsAnErrorExactlyWhenEnumerationDoes) {
  constexpr unsigned Nested = 6, Gates = 2;
  unsigned Errors = 0, Harmless = 0;
  for (unsigned Seed = 0; Seed < 100; ++Seed) {
    std::mt19937 Random(Seed);
    Locks Real(Nested + Gates);
    std::vector<Witness> All;
    while (All.size() < 14) {
      const ClassId From = Random() % Nested,
                    To = (From + 1 + Random() % (Nested - 1)) % Nested;
      const ThreadId Thread = 1 + Random() % 4;
      const ClassId Gate = Random() % 2 ? Nested + 1 + Random() % Gates : 0;
      const Witness &W =
          All.emplace_back(Locks::witness(From + 1, To + 1, Thread, Gate));
      Real.add(W);
      std::vector<const Witness *> Path{&W};
      const bool Expected = canClose(All, Path);
      ASSERT_EQ(!Real.search(W, Match::Closable).empty(), Expected)
          << "seed " << Seed << ", witness " << All.size();
      Errors += Expected;
      Harmless += !Expected &&
                  Real.G.Edges[Real.G.findEdge(W.From, W.To)].has(Edge::Cyclic);
    }
  }
  EXPECT_GT(Errors, 100U);
  EXPECT_GT(Harmless, 100U);
}

TEST(CycleFilter, AdmitsAWarningThenTheErrorThatItBecomes) {
  Locks Real(2);
  CycleFilter &Filter = *allocate<CycleFilter>();
  const auto Admitted = [&](const Witness &W) {
    Real.add(W);
    return Real.search(W, Match::SameObjects, &Filter);
  };
  using Grades = std::vector<Doubt>;
  EXPECT_EQ(Admitted(Locks::witness(1, 2, 1)), Grades{});
  EXPECT_EQ(Admitted(Locks::witness(2, 1, 1)), Grades{Doubt::OneThread});
  Witness Later = Locks::witness(2, 1, 2);
  Later.Known.learn(Stamp{1, 1});
  EXPECT_EQ(Real.search(Later, Match::SameObjects).at(0), Doubt::Ordered);
  EXPECT_EQ(Admitted(Later), Grades{});
  EXPECT_EQ(Admitted(Locks::witness(2, 1, 3)), Grades{Doubt::None});
  EXPECT_EQ(Admitted(Locks::witness(2, 1, 4)), Grades{});
}

TEST(Clock, NeverForgetsWhatANaiveClockKnows) {
  for (const unsigned Threads : {Clock::Capacity, 4 * Clock::Capacity}) {
    std::mt19937 Random(Threads);
    std::vector<Clock> Real(4, Clock{});
    std::vector<std::vector<uint64_t>> Model(
        4, std::vector<uint64_t>(Threads + 1));
    for (unsigned Step = 1; Step < 2000; ++Step) {
      const size_t Into = Random() % 4, From = Random() % 4;
      const ThreadId Thread = 1 + Random() % Threads;
      Real[Into].learn(Stamp{Thread, Step});
      Model[Into][Thread] = Step;
      Real[Into].learn(Real[From], 0);
      for (ThreadId Each = 1; Each <= Threads; ++Each) {
        const uint64_t Time = Model[Into][Each] =
            std::max(Model[Into][Each], Model[From][Each]);
        ASSERT_GE(Real[Into].timeOf(Each, {}), Time);
        // While all the threads fit, it is exact.
        ASSERT_TRUE(Threads > Clock::Capacity ||
                    Real[Into].timeOf(Each, {}) == Time);
      }
    }
  }
}

} // namespace
