//===- Catalog.cpp - The points of a hunt, in source terms ----------------===//
//
// The program could have overwritten the board, so no number or string on it
// is trusted.
//
//===----------------------------------------------------------------------===//

#include "hunt/Catalog.h"

#include "report/Frames.h"
#include "support/Strings.h"

#include <cstring>
#include <set>

namespace xrel::tool {
namespace {

template <size_t Size> std::string textOf(const char (&Bytes)[Size]) {
  return {Bytes, strnlen(Bytes, Size)};
}

uint64_t keyOf(const hunt::Board &On, hunt::PointNumber At) {
  return On.Places.has(At / 2) ? On.Places[At / 2].Key + At % 2 : 0;
}

} // namespace

bool KnownPoint::isConditionWait() const {
  return mayBlock() && (contains(Call, "cond") || contains(Call, "cnd_"));
}

size_t KnownPoint::likeness(Span<const Frame> Frames) const {
  size_t Count = 0;
  auto From = Stack.begin();
  for (const Frame &Each : Frames) {
    From = std::find_if(From, Stack.end(), [&](const Location &At) {
      return At.Offset == Each.Offset && At.In->Path == Each.Module;
    });
    if (From == Stack.end())
      break;
    ++Count;
  }
  return Count;
}

std::string commandOf(const hunt::Process &Whose) {
  const std::string Words = textOf(Whose.Command);
  return Words.size() < sizeof(Whose.Command) ? Words : Words + "...";
}

std::string modulePath(const hunt::Board &On, uint32_t Number) {
  return On.Modules.has(Number) ? textOf(On.Modules[Number].Path) : "";
}

const Module *Catalog::moduleAt(const hunt::Board &On, uint32_t Number) {
  if (!On.Modules.has(Number))
    return nullptr;
  auto &[Path, Kept] = *Modules.try_emplace(modulePath(On, Number)).first;
  Kept.Path = Path.c_str();
  Kept.Key = On.Modules[Number].Build;
  return &Kept;
}

std::map<uint32_t, std::vector<Visited>>
Catalog::learn(const hunt::Board &From) {
  std::map<uint32_t, std::vector<Visited>> ByProcess;
  for (uint32_t Number = 1; From.Places.has(Number); ++Number) {
    const hunt::Place &Each = From.Places[Number];
    for (const bool After : {false, true}) {
      const hunt::Point &Counts = Each.Points[After];
      if (!Each.Key || !Counts.Visits)
        continue;
      const uint64_t Key = Each.Key + After;
      const auto [Known, Added] = Points.try_emplace(Key);
      if (Added) {
        Known->second = {
            Key, Each.What, textOf(Each.Call), {}, Counts.LocksHeld != 0};
        for (unsigned I = 0; I < Each.FrameCount && I < Each.MostFrames; ++I)
          if (const Module *In = moduleAt(From, Each.Frames[I].Module))
            Known->second.Stack.push_back({In, Each.Frames[I].Offset});
      }
      ByProcess[Each.Process].push_back({&Known->second, &Counts,
                                         Each.InHandler,
                                         keyOf(From, Counts.Section)});
    }
  }
  return ByProcess;
}

const KnownPoint *Catalog::find(uint64_t Key) const {
  const auto Known = Points.find(Key);
  return Known == Points.end() ? nullptr : &Known->second;
}

const KnownPoint *Catalog::find(const hunt::Board &On,
                                hunt::PointNumber At) const {
  return find(keyOf(On, At));
}

void Catalog::want(const KnownPoint &Point) {
  for (const Location &At : Point.Stack)
    if (!isLibraryModule(At.In->Path))
      Symbols.want(Query::Code, At);
}

Span<const Frame> Catalog::frames(const KnownPoint &Point) {
  const auto [Known, Added] = Frames.try_emplace(Point.Key);
  if (Added) {
    want(Point);
    Symbols.resolve(/*Quiet=*/true);
    Vector<Frame> Whole;
    for (const Location &At : Point.Stack) {
      const Span<const Frame> Inlined = Symbols.find(Query::Code, At);
      for (const Frame &Each : Inlined)
        Whole.push_back(Each);
      if (Inlined.empty())
        Whole.push_back({{}, {}, 0, 0, At.In->Path, At.Offset});
    }
    trimStack(Whole, {});
    Known->second.assign(Whole.begin(), Whole.end());
  }
  return {Known->second.data(), Known->second.size()};
}

std::vector<Frame> Catalog::tellingCallers(const KnownPoint &Point) {
  constexpr size_t MostCallers = 3;
  const Span<const Frame> Own = frames(Point);
  // Another point parts from this one at the first frame that it lacks.
  std::set<size_t> Partings;
  for (const auto &[Key, Other] : Points)
    if (const size_t Shared = Other.likeness(Own);
        Other.Call == Point.Call && Shared && Shared < Own.Size)
      Partings.insert(Shared);
  std::vector<Frame> Callers;
  for (const size_t Depth : Partings)
    if (Callers.size() < MostCallers && !Own[Depth].Function.empty())
      Callers.push_back(Own[Depth]);
  return Callers;
}

} // namespace xrel::tool
