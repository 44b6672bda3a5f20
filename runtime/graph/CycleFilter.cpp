//===- CycleFilter.cpp - Each cycle once ----------------------------------===//

#include "graph/CycleFilter.h"

#include <algorithm>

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

} // namespace

uint64_t fingerprint(const Graph &In, const Cycle &Found) {
  const auto &Steps = Found.Steps;
  if (staysInOneClass(In, Found)) {
    const bool OneObject =
        std::all_of(Steps.begin(), Steps.end(), [](const CycleStep &Step) {
          return Step.By.From == Step.By.To;
        });
    return mix(In.Classes.keyOf(In.Edges[Steps[0].Edge].From), OneObject);
  }
  // A sum, so that it does not matter where the cycle is entered.
  uint64_t Sum = 0;
  for (const CycleStep &Step : Steps) {
    const Edge &Along = In.Edges[Step.Edge];
    if (Along.From != Along.To &&
        std::none_of(Steps.begin(), &Step, [&](const CycleStep &Earlier) {
          return Earlier.Edge == Step.Edge;
        }))
      Sum += mix(In.Classes.keyOf(Along.From), In.Classes.keyOf(Along.To));
  }
  return Sum;
}

/// A warning is a detour if it visits all the classes of a reported cycle. An
/// error is one only if all that it adds to a reported error is events. Either
/// is one if each of its edges was in a report as severe.
bool CycleFilter::isDetour(const Graph &In, const Cycle &Found) const {
  if (staysInOneClass(In, Found))
    return false;
  const uint8_t Severity = severityOf(Found);
  const auto &Steps = Found.Steps;
  if (std::all_of(Steps.begin(), Steps.end(), [&](const CycleStep &Step) {
        return In.Edges[Step.Edge].Reported >= Severity;
      }))
    return true;

  bool Detour = false;
  Records.forEach([&](uint32_t Id) {
    const Record &Old = Records[Id];
    if (Detour || Old.Severity < Severity || Old.Classes.empty())
      return;
    const auto Visited = [&](ClassId Class) {
      return std::any_of(Steps.begin(), Steps.end(),
                         [&](const CycleStep &Step) {
                           return In.Edges[Step.Edge].From == Class;
                         });
    };
    const auto Explained = [&](const CycleStep &Step) {
      return isEvent(Step.By.FromKind) ||
             std::count(Old.Classes.begin(), Old.Classes.end(),
                        In.Edges[Step.Edge].From);
    };
    Detour = std::all_of(Old.Classes.begin(), Old.Classes.end(), Visited) &&
             (Found.Why != Doubt::None ||
              (Steps.Size > Old.Classes.Size &&
               std::all_of(Steps.begin(), Steps.end(), Explained)));
  });
  return Detour;
}

bool CycleFilter::admit(const Graph &In, const Cycle &Found) {
  const uint64_t Key = fingerprint(In, Found);
  const uint8_t Severity = severityOf(Found);
  uint32_t Id = Records.find(Key);
  if ((Id && Records[Id].Severity >= Severity) || isDetour(In, Found))
    return false;

  Id = Records
           .intern(Key,
                   [&](Record &New) {
                     ClassId *Classes =
                         staysInOneClass(In, Found)
                             ? nullptr
                             : allocate<ClassId>(Found.Steps.Size);
                     New.Classes = {Classes, Classes ? Found.Steps.Size : 0};
                     for (size_t I = 0; I < New.Classes.Size; ++I)
                       Classes[I] = In.Edges[Found.Steps[I].Edge].From;
                   })
           .Id;
  if (!Id)
    return false;
  Relaxed<uint8_t> &Level = Records[Id].Severity;
  for (uint8_t Old = Level; Old < Severity; Old = Level) {
    if (!Level.replace(Old, Severity))
      continue;
    for (const CycleStep &Step : Found.Steps)
      In.Edges[Step.Edge].Reported.raiseTo(Severity);
    return true;
  }
  return false;
}

} // namespace xrel
