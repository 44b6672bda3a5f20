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

/// Whether some run is in all of \p Lists, which are ascending.
bool shareRun(const std::vector<const std::vector<uint32_t> *> &Lists) {
  const std::vector<uint32_t> *Fewest = Lists[0];
  for (const std::vector<uint32_t> *Runs : Lists)
    if (Runs->size() < Fewest->size())
      Fewest = Runs;
  return std::any_of(Fewest->begin(), Fewest->end(), [&](uint32_t Run) {
    return std::all_of(Lists.begin(), Lists.end(), [&](const auto *Runs) {
      return std::binary_search(Runs->begin(), Runs->end(), Run);
    });
  });
}

class Finder final : CycleSink {
public:
  Finder(const MergedGraph &Merged, const Suppressions *Rules,
         llvm::BumpPtrAllocator &Memory)
      : Merged(Merged), Rules(Rules), Memory(Memory), G(create<Graph>()),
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
  /// The witnesses of one shape. They are searched as one, which gets a thread
  /// of its own, whose number leads back here.
  struct Source {
    const MergedEdge *Edge;
    std::vector<const MergedWitness *> Witnesses;
    std::vector<uint32_t> Runs; ///< Filled in by runsOf().
  };

  /// A witness for each step of a cycle.
  using Choice = std::vector<const MergedWitness *>;

  template <typename T> static T &create() {
    T *Object = allocate<T>();
    if (!Object)
      die("out of memory");
    return *Object;
  }

  ClassId classOf(const ClassInfo &Class) {
    const uint64_t Key = Merged.aliasOf(Class.Key);
    const ClassId Id = Key ? G.addClass(Key, Class.Name) : 0;
    if (Id)
      G.Classes[Id].HomeDigest = Key ^ Class.localKey();
    return Id;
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
    W.Others.Unlisted |= Made.HoldsMore;
    return W;
  }

  void load(const MergedEdge &Stored) {
    const ClassId From = classOf(Stored.Info.From);
    const ClassId To = classOf(Stored.Info.To);
    const auto [Id, Added] =
        From && To ? G.addEdge(From, To, Stored.Info.Type) : Interned{};
    if (!Id)
      return; // The table has said that it is full.
    if (Stored.Info.Handshake) {
      G.addRelay(From, To);
      G.addRelay(To, From);
    }
    unsigned Count = 0;
    std::vector<const MergedWitness *> &All = WitnessesOf[Id];
    All.insert(All.end(), Stored.Witnesses.begin(), Stored.Witnesses.end());
    for (const MergedWitness *Kept : Stored.Witnesses) {
      if (Count && Sources.back().Witnesses[0]->Shape == Kept->Shape) {
        Sources.back().Witnesses.push_back(Kept);
        continue;
      }
      if (++Count > MaxWitnesses || Sources.size() == Stamp::MaxThread) {
        Crowded = true;
        break;
      }
      Sources.push_back({&Stored, {Kept}, {}});
      Witness W = witnessOf(G.Edges[Id], Kept->Made);
      W.At = {static_cast<ThreadId>(Sources.size()), 0};
      G.Edges[Id].Witnesses.add(W, MaxWitnesses, 0);
      if (!isEvent(W.FromKind))
        G.markFromLock(Id);
    }
    if (Added)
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
      const Cycle Whole{{Steps.data(), Length}, Doubt::SeparateRuns};
      if (Steps.size() == Length &&
          Reported.insert(cycleKey(G, Whole)).second &&
          Found->Seen != Novelty::Repeat)
        Filter.admit(G, Whole);
    }
  }

  Source &sourceOf(const CycleStep &Part) {
    return Sources[Part.By.At.thread() - 1];
  }

  /// Whether \p Other can take the place of \p Made in any cycle, because it
  /// does the same under no more locks.
  bool standsIn(const Step &Other, const Step &Made) const {
    const auto HeldToo = [&](const Operation &Held) {
      return std::any_of(Made.Holds.begin(), Made.Holds.end(),
                         [&](const Operation &Same) {
                           return Merged.aliasOf(Same.Class.Key) ==
                                      Merged.aliasOf(Held.Class.Key) &&
                                  alike(Same, Held);
                         });
    };
    return alike(Other.From, Made.From) && alike(Other.To, Made.To) &&
           std::all_of(Other.Holds.begin(), Other.Holds.end(), HeldToo);
  }

  /// The runs that had this witness, or one that stands in for it.
  const std::vector<uint32_t> &runsOf(const CycleStep &Part) {
    Source &Of = sourceOf(Part);
    if (!Of.Runs.empty())
      return Of.Runs;
    for (const MergedWitness *Other : WitnessesOf[Part.Edge])
      if (standsIn(Other->Made, Of.Witnesses[0]->Made))
        Of.Runs.insert(Of.Runs.end(), Other->Runs.begin(), Other->Runs.end());
    std::sort(Of.Runs.begin(), Of.Runs.end());
    return Of.Runs;
  }

  bool oneRunHad(const Cycle &Found) {
    std::vector<const std::vector<uint32_t> *> Lists;
    for (const CycleStep &Part : Found.Steps)
      Lists.push_back(&runsOf(Part));
    return shareRun(Lists);
  }

  void found(const Cycle &Found) override {
    const uint64_t Key = cycleKey(G, Found);
    // A run that had the whole cycle knew its threads and objects, so its
    // silence stands. Its report may be left out, and then other code matters.
    const bool WasReported = Reported.count(Key);
    if (Settled.count(Key) || (WasReported ? !Rules : oneRunHad(Found)))
      return;
    Settled.insert(Key);
    const std::optional<Novelty> As =
        WasReported
            ? Novelty::Repeat
            : Filter.admit(G, {Found.Steps, Doubt::SeparateRuns}, Rules);
    if (!As)
      return;
    Choice Best;
    for (const CycleStep &Part : Found.Steps)
      Best.push_back(sourceOf(Part).Witnesses[0]);
    emit(Found, Best, *As);
    if (Rules)
      emitVariants(Found, Best);
  }

  /// Takes each step in turn through its other positions, while the rest stay
  /// where they are not suppressed.
  void emitVariants(const Cycle &Found, Choice Base) {
    std::vector<Choice> Options(Base.size());
    for (size_t I = 0; I < Base.size(); ++I) {
      for (const MergedWitness *Each : WitnessesOf[Found.Steps[I].Edge])
        if (standsIn(Each->Made, Base[I]->Made) &&
            !Rules->suppresses(Each->Made))
          Options[I].push_back(Each);
      if (Options[I].empty())
        return;
      Base[I] = Options[I][0];
    }
    for (size_t I = 0; I < Base.size(); ++I) {
      Choice Varied = Base;
      for (size_t Next = I != 0; Next < Options[I].size(); ++Next) {
        if ((VariantSteps += Base.size()) > capacity(Limit::Variants))
          return reportLimit(Limit::Variants);
        Varied[I] = Options[I][Next];
        emit(Found, Varied, Novelty::Repeat);
      }
    }
  }

  void emit(const Cycle &Found, const Choice &Chosen, Novelty As) {
    std::vector<const std::vector<uint32_t> *> Runs;
    std::vector<Step> Steps;
    for (const CycleStep &Part : Found.Steps) {
      const MergedWitness &By = *Chosen[Steps.size()];
      Runs.push_back(&By.Runs);
      Step &Made = Steps.emplace_back(By.Made);
      Made.From.Class = sourceOf(Part).Edge->Info.From;
      Made.To.Class = sourceOf(Part).Edge->Info.To;
      Made.From.Instance = Made.To.Instance = 0;
      Made.Passes = Part.Passes;
    }
    if (shareRun(Runs))
      return;
    chooseStart({Steps.data(), Steps.size()});
    Finding &New = Result.emplace_back().Found;
    New.Level = Severity::Warning;
    New.Why = Doubt::SeparateRuns;
    New.Fingerprint = fingerprint(G, Found);
    New.Seen = As;
    New.Steps = copyInto(Memory, Steps);
  }

  const MergedGraph &Merged;
  const Suppressions *Rules;
  llvm::BumpPtrAllocator &Memory;
  Graph &G;
  CycleFilter &Filter;
  std::vector<Source> Sources;
  std::unordered_map<EdgeId, std::vector<const MergedWitness *>> WitnessesOf;
  /// The keys of the cycles that runs reported, and of those judged here.
  std::unordered_set<uint64_t> Reported, Settled;
  size_t VariantSteps = 0;
  std::vector<MergedFinding> Result;
  bool Crowded = false;
};

} // namespace

std::vector<MergedFinding> findCrossRunCycles(const MergedGraph &Merged,
                                              const Suppressions *Rules,
                                              llvm::BumpPtrAllocator &Memory) {
  return Finder(Merged, Rules, Memory).run();
}

} // namespace xrel::tool
