//===- CycleFilter.cpp - Each cycle once ----------------------------------===//

#include "graph/CycleFilter.h"

#include <utility>

namespace xrel {
namespace {

uint8_t severityOf(const Cycle &Found) {
  return Found.Why == Doubt::None ? 2 : 1;
}

bool staysInOneClass(const Graph &In, const Cycle &Found) {
  return std::all_of(
      Found.Steps.begin(), Found.Steps.end(), [&](const CycleStep &Step) {
        return In.Edges[Step.Edge].From == In.Edges[Step.Edge].To;
      });
}

template <typename Function>
uint64_t hashClasses(const Graph &In, const Cycle &Found, Function KeyOf) {
  const auto &Steps = Found.Steps;
  if (staysInOneClass(In, Found)) {
    const bool OneObject =
        std::all_of(Steps.begin(), Steps.end(), [](const CycleStep &Step) {
          return Step.By.From == Step.By.To;
        });
    return mix(KeyOf(In.Edges[Steps[0].Edge].From), OneObject);
  }
  // A sum, so that it does not matter where the cycle is entered.
  uint64_t Sum = 0;
  for (const CycleStep &Step : Steps) {
    const Edge &Along = In.Edges[Step.Edge];
    if (Along.From != Along.To &&
        std::none_of(Steps.begin(), &Step, [&](const CycleStep &Earlier) {
          return Earlier.Edge == Step.Edge;
        }))
      Sum += mix(KeyOf(Along.From), KeyOf(Along.To));
  }
  return Sum;
}

uint64_t hashObjects(const Cycle &Found) {
  uint64_t Sum = 0;
  for (const CycleStep &Step : Found.Steps)
    if (Step.By.From != Step.By.To)
      Sum += mix(Step.By.From, 0);
  return Sum;
}

uint64_t hashCalls(const Cycle &Found, size_t Index, Novelty As) {
  const Witness &W = Found.Steps[Index % Found.Steps.Size].By;
  return mix(uint64_t{W.FromUse} << 32 | W.ToUse, severityOf(Found),
             As == Novelty::Repeat);
}

uint64_t hashNeighbours(const Cycle &Found, size_t Index, Novelty As) {
  return mix(hashCalls(Found, Index, As), hashCalls(Found, Index + 1, As));
}

} // namespace

uint64_t fingerprint(const Graph &In, const Cycle &Found) {
  return hashClasses(In, Found, [&](ClassId Id) {
    return In.Classes.keyOf(Id) ^ In.Classes[Id].HomeDigest;
  });
}

uint64_t cycleKey(const Graph &In, const Cycle &Found) {
  return hashClasses(In, Found,
                     [&](ClassId Id) { return In.Classes.keyOf(Id); });
}

/// A cycle is a detour too if each of its edges was in a report as severe.
bool CycleFilter::isDetour(const Graph &In, const Cycle &Found) const {
  if (staysInOneClass(In, Found))
    return false;
  const uint8_t Severity = severityOf(Found);
  const auto &Steps = Found.Steps;
  bool Detour =
      std::all_of(Steps.begin(), Steps.end(), [&](const CycleStep &Step) {
        return In.Edges[Step.Edge].Reported >= Severity;
      });
  const auto Source = [&](const CycleStep &Step) {
    return std::pair(In.Edges[Step.Edge].From, Step.By.FromKind);
  };
  Records.forEach([&](uint32_t Id) {
    const Record &Old = Records[Id];
    Detour = Detour || (Old.Severity >= Severity &&
                        isDetourFrom(Old.Classes, Steps,
                                     Found.Why == Doubt::None, Source));
  });
  return Detour;
}

/// Of the threads that find a new cycle at once, one gets true.
bool CycleFilter::claim(const Graph &In, const Cycle &Found, uint64_t Key) {
  const auto Fill = [&](Record &New) {
    ClassId *Classes = staysInOneClass(In, Found)
                           ? nullptr
                           : allocate<ClassId>(Found.Steps.Size);
    New.Classes = {Classes, Classes ? Found.Steps.Size : 0};
    for (size_t I = 0; I < New.Classes.Size; ++I)
      Classes[I] = In.Edges[Found.Steps[I].Edge].From;
  };
  const uint32_t Id = Records.intern(Key, Fill).Id;
  if (!Id)
    return false;
  const uint8_t Severity = severityOf(Found);
  Relaxed<uint8_t> &Level = Records[Id].Severity;
  for (uint8_t Old = Level; Old < Severity; Old = Level) {
    Records[Id].Objects = hashObjects(Found);
    if (!Level.replace(Old, Severity))
      continue;
    for (const CycleStep &Step : Found.Steps)
      In.Edges[Step.Edge].Reported.raiseTo(Severity);
    return true;
  }
  return false;
}

/// Returns whether any two neighbours are new.
bool CycleFilter::markCalls(const Cycle &Found, Novelty As) {
  bool Any = false;
  for (size_t I = 0; I < Found.Steps.Size; ++I) {
    Calls.intern(hashCalls(Found, I, As), [](bool &) {});
    Any |= Calls.intern(hashNeighbours(Found, I, As), [](bool &) {}).Added;
  }
  return Any;
}

bool CycleFilter::admitVariant(const Cycle &Found, Novelty As) {
  bool NewStep = false, NewNeighbours = false;
  for (size_t I = 0; I < Found.Steps.Size; ++I) {
    NewStep |= !Calls.find(hashCalls(Found, I, As));
    NewNeighbours |= !Calls.find(hashNeighbours(Found, I, As));
  }
  if (!NewNeighbours)
    return false;
  // Known steps combine in many ways, which must leave room for new ones.
  if (VariantSteps >= capacity(Limit::Variants) / (NewStep ? 1 : 2)) {
    reportLimit(Limit::Variants);
    return false;
  }
  VariantSteps.add(Found.Steps.Size);
  recordPeak(Limit::Variants, VariantSteps);
  return markCalls(Found, As);
}

std::optional<Novelty> CycleFilter::admit(const Graph &In, const Cycle &Found,
                                          bool WantRepeats) {
  const uint64_t Key = cycleKey(In, Found);
  const uint32_t Id = Records.find(Key);
  Novelty As = Novelty::Repeat;
  if (Id && Records[Id].Severity >= severityOf(Found)) {
    if (staysInOneClass(In, Found) ||
        (Found.Why == Doubt::None && Records[Id].Objects != hashObjects(Found)))
      As = Novelty::Recurrence;
  } else if (!isDetour(In, Found) && claim(In, Found, Key)) {
    markCalls(Found, Novelty::Recurrence);
    markCalls(Found, Novelty::Repeat);
    return Novelty::New;
  }
  if ((As != Novelty::Repeat || WantRepeats) && admitVariant(Found, As))
    return As;
  return std::nullopt;
}

} // namespace xrel
