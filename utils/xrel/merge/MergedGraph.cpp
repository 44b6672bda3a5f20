//===- MergedGraph.cpp - The union of many graph files --------------------===//

#include "merge/MergedGraph.h"

#include "report/Position.h"
#include "support/Strings.h"

#include <algorithm>
#include <tuple>

namespace xrel::tool {
namespace {

uint64_t shapeOf(uint64_t Seed, const Operation &Done) {
  return mix(Seed, static_cast<unsigned>(Done.Primitive),
             static_cast<unsigned>(Done.Mode));
}

uint64_t shapeOf(const EdgeInfo &Edge, const Step &Made) {
  uint64_t Shape = mix(shapeOf(Edge.From.Key, Made.From),
                       shapeOf(Edge.To.Key, Made.To), Made.HoldsMore);
  for (const Operation &Held : Made.Holds)
    Shape = mix(Shape, shapeOf(Held.Class.Key, Held));
  return Shape;
}

bool lacksLine(const Step &Made) {
  return Made.To.Frames.empty() || !Made.To.Frames[0].Line;
}

/// Of two equivalent records, the one of lower rank is kept.
auto rank(const Step &Made, uint64_t Digest) {
  return std::tuple(Made.Weakness != Doubt::None, lacksLine(Made),
                    Made.Predicted, Digest);
}
auto rank(const Finding &Found, uint64_t Digest) {
  return std::tuple(Found.HintOnly, Found.Level != Severity::Error,
                    Found.Account.empty(), Found.Seen,
                    lacksLine(Found.Steps[0]), Found.Steps.Size, Found.Why,
                    Digest, Found.Test.empty(), Found.Test,
                    Found.Command.empty(), Found.Command);
}

uint64_t hashStack(uint64_t Hash, const Operation &Done) {
  for (const Frame &Place : Done.Frames)
    Hash = mix(Hash, hashText(Place.Function), hashText(baseName(Place.File)),
               Place.Line ? Place.Line : Place.Offset);
  return mix(Hash, Done.Class.Key);
}

/// Findings that a suppression could tell apart have different keys.
uint64_t keyOf(const Finding &Found) {
  std::set<uint64_t> Steps;
  for (const Step &Part : Found.Steps)
    Steps.insert(hashStack(hashStack(0, Part.From), Part.To));
  uint64_t Key = Found.Fingerprint;
  for (const uint64_t Each : Steps)
    Key = mix(Key, Each);
  return Key;
}

uint64_t saturatingAdd(uint64_t A, uint64_t B) {
  return A + std::min(B, UINT64_MAX - A);
}

/// For arrays that were copied into Memory.
template <typename T> Span<T> writable(Span<const T> Items) {
  return {const_cast<T *>(Items.Data), Items.Size};
}

} // namespace

bool MergedFinding::operator<(const MergedFinding &Other) const {
  return rank(Found, Digest) < rank(Other.Found, Other.Digest);
}

void addCoverage(Coverage &Sum, const Coverage &More) {
  for (const auto Count : {&Coverage::Recompiled, &Coverage::Preloaded,
                           &Coverage::Checked, &Coverage::Threads})
    Sum.*Count = saturatingAdd(Sum.*Count, More.*Count);
}

void MergedGraph::add(const GraphFile &File) {
  for (GraphFile::Program Each : File.Programs) {
    own(Each.Path);
    Programs[Each.Path] = saturatingAdd(Programs[Each.Path], Each.Count);
    if (Each.Covered)
      addCoverage(Covered[Each.Path], *Each.Covered);
  }
  UsedClasses.insert(File.UsedClasses.begin(), File.UsedClasses.end());
  for (const BlindSpot &Spot : File.BlindSpots)
    addBlindSpot(Spot);
  for (const ClassInfo &Class : File.Classes)
    addClass(Class);
  std::vector<size_t> Indexes;
  Indexes.reserve(File.Edges.size());
  for (const EdgeInfo &Info : File.Edges)
    Indexes.push_back(addEdge(Info));
  std::vector<MergedWitness *> Kept;
  Kept.reserve(File.Witnesses.size());
  for (const GraphFile::Witness &New : File.Witnesses)
    Kept.push_back(&addWitness(Edges[Indexes[New.Edge]], New));
  addRuns(File, Kept);
  for (const GraphFile::Report &New : File.Reports)
    addFinding(File, New);
}

void MergedGraph::addBlindSpot(BlindSpot Spot) {
  const auto Rank = [](const BlindSpot &Of) {
    return std::tuple(Of.Function.empty(), Of.Function, Of.As);
  };
  own(Spot.Module);
  own(Spot.Function);
  BlindSpot &Kept =
      BlindSpots.try_emplace({Spot.Module, Spot.How}, Spot).first->second;
  if (Rank(Spot) < Rank(Kept))
    Kept = Spot;
}

void MergedGraph::addClass(ClassInfo Class) {
  const auto Rank = [](const ClassInfo &Of) {
    return std::tie(Of.Name, Of.Home, Of.FormerName, Of.HomeDigest);
  };
  const auto [Known, Added] = Classes.try_emplace(Class.Key);
  if (!Added && Rank(Known->second) <= Rank(Class))
    return;
  for (std::string_view *Name : {&Class.Name, &Class.Home, &Class.FormerName})
    own(*Name);
  Known->second = Class;
}

void MergedGraph::findAliases() {
  std::map<uint64_t, std::map<uint64_t, const ClassInfo *>> ByLocalKey;
  for (const auto &[Key, Class] : Classes)
    ByLocalKey[Class.localKey()][Key] = &Class;
  const auto Join = [&](uint64_t Key, uint64_t To) {
    if (uint64_t *Alias = Key != To ? Aliases.insert(Key) : nullptr)
      *Alias = To;
  };
  for (const auto &[LocalKey, Members] : ByLocalKey) {
    // A relative path may be that of any folder's file.
    std::map<std::string_view, const ClassInfo *> ByPath;
    std::set<const ClassInfo *> Distinct;
    for (const auto &[Key, Class] : Members) {
      if (Class->Home.empty())
        continue;
      const ClassInfo *First =
          startsWith(Class->Home, "/")
              ? ByPath.try_emplace(Class->Home, Class).first->second
              : Class;
      Distinct.insert(First);
      Join(Key, First->Key);
    }
    // One with no home is taken for the only one that it can be. If its home
    // was guessed from its name, the names must agree.
    const ClassInfo *Only = Distinct.size() == 1 ? *Distinct.begin() : nullptr;
    std::set<uint64_t> Keys;
    for (const auto &[Key, Class] : Members) {
      if (Only && Class->Home.empty() &&
          (!Class->HomeDigest || Class->Name == Only->Name))
        Join(Key, Only->Key);
      Keys.insert(aliasOf(Key));
    }
    if (Keys.size() > 1)
      SharedLocalKeys.insert(LocalKey);
  }
}

uint64_t MergedGraph::aliasOf(uint64_t Key) const {
  const uint64_t *Alias = Aliases.find(Key);
  return Alias ? *Alias : Key;
}

bool MergedGraph::hasNamesake(const ClassInfo &Class) const {
  return SharedLocalKeys.count(Class.localKey());
}

size_t MergedGraph::addEdge(const EdgeInfo &Info) {
  const auto [Known, Added] = EdgeIndex.try_emplace(
      mix(mix(Info.From.Key, 0), Info.To.Key), Edges.size());
  if (Added)
    Edges.push_back({Info, {}});
  EdgeInfo &Merged = Edges[Known->second].Info;
  Merged.Type = std::min(Merged.Type, Info.Type);
  Merged.Handshake |= Info.Handshake;
  return Known->second;
}

MergedWitness &MergedGraph::addWitness(MergedEdge &To,
                                       const GraphFile::Witness &New) {
  const uint64_t Shape = shapeOf(To.Info, New.Made);
  const uint64_t Key =
      mix(Shape, positionOf(New.Made, FindingType::Cycle).Exact);
  const auto [Known, Added] = Witnesses.try_emplace(Key);
  MergedWitness &Kept = Known->second;
  if (Added)
    To.Witnesses.push_back(&Kept);
  if (Added || rank(New.Made, New.Digest) < rank(Kept.Made, Kept.Digest)) {
    Kept.Shape = Shape;
    Kept.Key = Key;
    Kept.Made = New.Made;
    Kept.Digest = New.Digest;
    own(Kept.Made);
  }
  return Kept;
}

void MergedGraph::addRuns(const GraphFile &File,
                          const std::vector<MergedWitness *> &Kept) {
  std::unordered_map<uint32_t, std::vector<MergedWitness *>> Runs;
  for (size_t I = 0; I < Kept.size(); ++I) {
    if (File.Witnesses[I].Runs.empty())
      Runs[0].push_back(Kept[I]);
    for (const uint32_t Run : File.Witnesses[I].Runs)
      Runs[Run].push_back(Kept[I]);
  }
  for (auto &[Run, Members] : Runs) {
    std::sort(Members.begin(), Members.end());
    Members.erase(std::unique(Members.begin(), Members.end()), Members.end());
    uint64_t Sum = 0;
    for (const MergedWitness *Member : Members)
      Sum += Member->Key;
    const auto Number = static_cast<uint32_t>(RunNumbers.size());
    if (RunNumbers.try_emplace(Sum, Number).second)
      for (MergedWitness *Member : Members)
        Member->Runs.push_back(Number);
  }
}

void MergedGraph::addFinding(const GraphFile &File,
                             const GraphFile::Report &New) {
  const auto [Known, Added] =
      Findings.try_emplace({New.Found.Type, keyOf(New.Found)});
  MergedFinding &Kept = Known->second;
  if (Added || rank(New.Found, New.Digest) < rank(Kept.Found, Kept.Digest)) {
    Kept.Found = New.Found;
    Kept.Found.Steps = copyInto(Memory, New.Found.Steps);
    for (Step &Part : writable(Kept.Found.Steps))
      own(Part);
    Kept.Found.Pauses = copyInto(Memory, New.Found.Pauses);
    for (PauseAt &Each : writable(Kept.Found.Pauses)) {
      own(Each.Call);
      own(Each.Frames);
    }
    own(Kept.Found.Command);
    own(Kept.Found.Test);
    own(Kept.Found.Account);
    own(Kept.Found.Reproduce);
    Kept.Digest = New.Digest;
  }
  const auto Credit = [&](std::string_view Path) {
    own(Path);
    Kept.Programs.insert(Path);
  };
  for (const uint32_t Id : New.Programs)
    Credit(File.Programs[Id - 1].Path);
  if (New.Programs.empty() && File.Programs.size() == 1)
    Credit(File.Programs[0].Path);
}

void MergedGraph::own(std::string_view &Bytes) {
  auto Known = Strings.find(Bytes);
  if (Known == Strings.end())
    Known = Strings.emplace(copyInto(Memory, Bytes).Data, Bytes.size()).first;
  Bytes = *Known;
}

void MergedGraph::own(Operation &Done) {
  own(Done.Call);
  own(Done.Frames);
}

void MergedGraph::own(Span<const Frame> &Stack) {
  std::vector<Frame> Frames(Stack.begin(), Stack.end());
  uint64_t Hash = 0;
  for (Frame &Place : Frames) {
    for (std::string_view *Name :
         {&Place.Function, &Place.File, &Place.Module}) {
      own(*Name);
      Hash = mix(Hash, toInteger(Name->data()));
    }
    Hash = mix(Hash, Place.Line, Place.Column, Place.Offset);
  }
  const auto [Known, Added] = Stacks.try_emplace(Hash);
  if (Added)
    Known->second = copyInto(Memory, Frames);
  Stack = Known->second;
}

/// Class names are left dangling until finish() chooses them.
void MergedGraph::own(Step &Part) {
  own(Part.From);
  own(Part.To);
  Part.Holds = copyInto(Memory, Part.Holds);
  for (Operation &Held : writable(Part.Holds))
    own(Held);
}

void MergedGraph::rename(ClassInfo &Class) {
  if (Class.Key)
    Class = Classes[Class.Key];
}

void MergedGraph::rename(Step &Part) {
  rename(Part.Origin);
  rename(Part.From.Class);
  rename(Part.To.Class);
  for (Operation &Held : writable(Part.Holds))
    rename(Held.Class);
}

void MergedGraph::finish() {
  findAliases();
  std::vector<uint32_t> Renumbered(RunNumbers.size());
  uint32_t Next = 0;
  for (const auto &[Sum, Number] : RunNumbers)
    Renumbered[Number] = ++Next;
  for (auto &[Key, Kept] : Witnesses) {
    rename(Kept.Made);
    for (uint32_t &Run : Kept.Runs)
      Run = Renumbered[Run];
    std::sort(Kept.Runs.begin(), Kept.Runs.end());
  }
  for (MergedEdge &Edge : Edges) {
    rename(Edge.Info.From);
    rename(Edge.Info.To);
    const auto Order = [](const MergedWitness *Of) {
      return std::tuple(Of->Made.Holds.Size, Of->Shape,
                        rank(Of->Made, Of->Digest));
    };
    std::sort(Edge.Witnesses.begin(), Edge.Witnesses.end(),
              [&](const MergedWitness *A, const MergedWitness *B) {
                return Order(A) < Order(B);
              });
  }
  std::sort(Edges.begin(), Edges.end(),
            [](const MergedEdge &A, const MergedEdge &B) {
              return std::pair(A.Info.From.Key, A.Info.To.Key) <
                     std::pair(B.Info.From.Key, B.Info.To.Key);
            });
  for (auto &[Key, Kept] : Findings)
    for (Step &Part : writable(Kept.Found.Steps))
      rename(Part);
}

uint64_t MergedGraph::processes() const {
  uint64_t Total = 0;
  for (const auto &[Path, Count] : Programs)
    Total = saturatingAdd(Total, Count);
  return Total;
}

} // namespace xrel::tool
