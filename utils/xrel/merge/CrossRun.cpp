//===- CrossRun.cpp - Cycles that no single run shows ---------------------===//

#include "merge/CrossRun.h"

#include "Console.h"
#include "graph/CycleFilter.h"
#include "graph/CycleSearch.h"
#include "report/Scenario.h"

#include <algorithm>
#include <iterator>

namespace xrel::tool {
namespace {

constexpr unsigned MaxWitnesses = 256;

bool alike(const Operation &A, const Operation &B) {
  return A.Primitive == B.Primitive && A.Mode == B.Mode;
}

/// Whether \p Other can take the place of \p Made in any cycle, because it does
/// the same under no more locks.
bool standsIn(const Step &Other, const Step &Made) {
  const auto HeldToo = [&](const Operation &Held) {
    return std::any_of(
        Made.Holds.begin(), Made.Holds.end(), [&](const Operation &Same) {
          return Same.Class.Key == Held.Class.Key && alike(Same, Held);
        });
  };
  return alike(Other.From, Made.From) && alike(Other.To, Made.To) &&
         std::all_of(Other.Holds.begin(), Other.Holds.end(), HeldToo);
}

class Finder final : CycleSink {
public:
  Finder(const MergedGraph &Merged, llvm::BumpPtrAllocator &Memory)
      : Merged(Merged), Memory(Memory), G(create<Graph>()),
        Filter(create<CycleFilter>()) {}

  std::vector<MergedFinding> run() {
    for (const MergedEdge &Each : Merged.Edges)
      load(Each);
    if (Crowded)
      printNote("an edge was made under more than " +
                std::to_string(MaxWitnesses) +
                " sets of locks: the largest are not searched across runs");
    excludeReported();
    Search{G, nullptr, *this}.everywhere(Match::SameClasses);
    return std::move(Result);
  }

private:
  /// Each witness gets a thread of its own, whose number leads back here.
  struct Source {
    const MergedEdge *Edge;
    const Step *Made;
    std::vector<uint32_t> Runs; ///< Filled in by runsOf().
  };

  template <typename T> static T &create() {
    T *Object = allocate<T>();
    if (!Object)
      die("out of memory");
    return *Object;
  }

  ClassId classOf(const ClassInfo &Class) {
    return Class.Key ? G.addClass(Class.Key, Class.Name) : 0;
  }

  UseId useOf(ClassId Class, const Operation &Done) {
    const uint64_t Key =
        mix(Class, static_cast<unsigned>(Done.Primitive),
            static_cast<unsigned>(Done.Mode), Done.Blocks, Done.Reentered);
    return G.Uses
        .intern(Key,
                [&](Use &New) {
                  New.Class = Class;
                  New.Primitive = Done.Primitive;
                  New.Mode = Done.Mode;
                  New.Blocks = Done.Blocks;
                  New.Reentered = Done.Reentered;
                  New.Call = New.Function = New.File = "";
                })
        .Id;
  }

  /// A witness with no objects and no time.
  Witness witnessOf(const Edge &Along, const Step &Made) {
    Witness W{};
    W.FromUse = useOf(Along.From, Made.From);
    W.ToUse = useOf(Along.To, Made.To);
    W.ThreadClass = classOf(Made.Origin);
    W.FromMode = Made.From.Mode;
    W.ToMode = Made.To.Mode;
    W.FromKind = Made.From.Primitive;
    W.ToKind = Made.To.Primitive;
    W.Weakness = Made.Weakness;
    W.Predicted = Made.Predicted;
    W.BeforeSpawn = Made.BeforeSpawn;
    for (const Operation &Held : Made.Holds)
      W.Others.add({0, classOf(Held.Class), Held.Mode, Held.Primitive});
    W.Others.Truncated |= Made.HoldsMore;
    return W;
  }

  void load(const MergedEdge &Stored) {
    const ClassId From = classOf(Stored.Info.From);
    const ClassId To = classOf(Stored.Info.To);
    const EdgeId Id = From && To ? G.addEdge(From, To, Stored.Info.Type).Id : 0;
    if (!Id)
      return; // The table has said that it is full.
    if (Stored.Info.Handshake) {
      G.addRelay(From, To);
      G.addRelay(To, From);
    }
    unsigned Count = 0;
    for (const MergedWitness *Kept : Stored.Witnesses) {
      if (++Count > MaxWitnesses || Sources.size() == Stamp::MaxThread) {
        Crowded = true;
        break;
      }
      Sources.push_back({&Stored, &Kept->Made, {}});
      Witness W = witnessOf(G.Edges[Id], Kept->Made);
      W.At = {static_cast<ThreadId>(Sources.size()), 0};
      G.Edges[Id].Witnesses.add(W, MaxWitnesses, 0);
      if (!isEvent(W.FromKind))
        G.markFromLock(Id);
    }
    G.connect(Id);
  }

  /// Shows the filter what the processes reported, shortest first, so that it
  /// stops those cycles and detours from them.
  void excludeReported() {
    std::multimap<size_t, const Finding *> Cycles;
    for (const auto &[Key, Kept] : Merged.Findings)
      if (Kept.Found.Type == FindingType::Cycle)
        Cycles.emplace(Kept.Found.Steps.Size, &Kept.Found);
    for (const auto &[Length, Found] : Cycles) {
      std::vector<CycleStep> Steps;
      for (const Step &Made : Found->Steps)
        if (const EdgeId Id =
                G.findEdge(classOf(Made.From.Class), classOf(Made.To.Class)))
          Steps.push_back({Id, Made.Passes, witnessOf(G.Edges[Id], Made)});
      if (Steps.size() == Length)
        Filter.admit(G, {{Steps.data(), Length}, Doubt::SeparateRuns});
    }
  }

  Source &sourceOf(const CycleStep &Part) {
    return Sources[Part.By.At.thread() - 1];
  }

  /// The runs that had this witness, or one that stands in for it.
  const std::vector<uint32_t> &runsOf(const CycleStep &Part) {
    Source &Of = sourceOf(Part);
    if (!Of.Runs.empty())
      return Of.Runs;
    for (const MergedWitness *Other : Of.Edge->Witnesses)
      if (standsIn(Other->Made, *Of.Made))
        Of.Runs.insert(Of.Runs.end(), Other->Runs.begin(), Other->Runs.end());
    std::sort(Of.Runs.begin(), Of.Runs.end());
    return Of.Runs;
  }

  bool oneRunHad(const Cycle &Found) {
    const std::vector<uint32_t> *Fewest = &runsOf(Found.Steps[0]);
    for (const CycleStep &Part : Found.Steps)
      if (runsOf(Part).size() < Fewest->size())
        Fewest = &runsOf(Part);
    return std::any_of(Fewest->begin(), Fewest->end(), [&](uint32_t Run) {
      return std::all_of(
          Found.Steps.begin(), Found.Steps.end(), [&](const CycleStep &Part) {
            const std::vector<uint32_t> &Runs = runsOf(Part);
            return std::binary_search(Runs.begin(), Runs.end(), Run);
          });
    });
  }

  void found(const Cycle &Found) override {
    const uint64_t Fingerprint = fingerprint(G, Found);
    if (Settled.count(Fingerprint) ||
        Merged.Findings.count({FindingType::Cycle, Fingerprint}) ||
        oneRunHad(Found))
      return;
    Settled.insert(Fingerprint);
    if (!Filter.admit(G, {Found.Steps, Doubt::SeparateRuns}))
      return;

    std::vector<Step> Steps;
    for (const CycleStep &Part : Found.Steps) {
      const Source &Of = sourceOf(Part);
      Step &Made = Steps.emplace_back(*Of.Made);
      Made.From.Class = Of.Edge->Info.From;
      Made.To.Class = Of.Edge->Info.To;
      Made.From.Instance = Made.To.Instance = 0;
      Made.Passes = Part.Passes;
    }
    chooseStart({Steps.data(), Steps.size()});
    Finding &New = Result.emplace_back().Found;
    New.Level = Severity::Warning;
    New.Why = Doubt::SeparateRuns;
    New.Fingerprint = Fingerprint;
    New.Steps = {copyInto(Memory, Steps).Data, Steps.size()};
  }

  const MergedGraph &Merged;
  llvm::BumpPtrAllocator &Memory;
  Graph &G;
  CycleFilter &Filter;
  std::vector<Source> Sources;
  std::unordered_set<uint64_t> Settled; ///< Fingerprints the filter has judged.
  std::vector<MergedFinding> Result;
  bool Crowded = false;
};

} // namespace

std::vector<MergedFinding> findCrossRunCycles(const MergedGraph &Merged,
                                              llvm::BumpPtrAllocator &Memory) {
  return Finder(Merged, Memory).run();
}

} // namespace xrel::tool
