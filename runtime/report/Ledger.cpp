//===- Ledger.cpp - Each bug once -----------------------------------------===//

#include "report/Ledger.h"

#include "graph/CycleFilter.h"
#include "report/Position.h"

#include <utility>

namespace xrel {
namespace {

bool hasSeveralClasses(const Finding &Found) {
  return Found.Type == FindingType::Cycle &&
         std::any_of(Found.Steps.begin(), Found.Steps.end(),
                     [](const Step &Part) {
                       return Part.From.Class.Key != Part.To.Class.Key;
                     });
}

} // namespace

uint64_t Ledger::keyOf(const ClassInfo &Class) const {
  const uint64_t *Alias = Known ? Known->find(Class.Key) : nullptr;
  return Alias ? *Alias : Class.Key;
}

uint64_t Ledger::edgeOf(const Step &Part) const {
  return mix(keyOf(Part.From.Class), keyOf(Part.To.Class));
}

uint64_t Ledger::classesOf(const Finding &Found) const {
  uint64_t Sum = mix(Found.Fingerprint, static_cast<unsigned>(Found.Type));
  HashSet Counted;
  for (const Step &Part : Found.Steps)
    if (const uint64_t Key = mix(keyOf(Part.To.Class), 0); Counted.insert(Key))
      Sum += Key;
  return Sum;
}

uint32_t Ledger::marked(uint64_t Key, Severity Level) const {
  const uint32_t *Number = Marks.find(Key);
  return Number && Findings[*Number - 1].Level >= Level ? *Number : 0;
}

void Ledger::mark(uint64_t Key, Severity Level) {
  if (!marked(Key, Level))
    if (uint32_t *Number = Marks.insert(Key))
      *Number = Findings.size();
}

/// The cycle that \p Repeat is a detour from, by CycleFilter's rules.
uint32_t Ledger::findOriginal(const Finding &Repeat) const {
  if (!hasSeveralClasses(Repeat))
    return 0;
  const auto Source = [&](const Step &Part) {
    return std::pair(keyOf(Part.From.Class), Part.From.Primitive);
  };
  for (const Shown &Old : Findings)
    if (Old.Level >= Repeat.Level &&
        isDetourFrom(Old.Classes, Repeat.Steps, Repeat.Level == Severity::Error,
                     Source))
      return &Old - Findings.begin() + 1;
  uint32_t Number = 0;
  for (const Step &Part : Repeat.Steps)
    if (!(Number = marked(edgeOf(Part), Repeat.Level)))
      break;
  return Number;
}

uint32_t Ledger::find(const Finding &Found) const {
  const uint64_t Classes = classesOf(Found);
  uint32_t Number = marked(Classes, Found.Level);
  if (Found.Seen == Novelty::Repeat)
    return Number ? Number : findOriginal(Found);
  if (!Number)
    return 0;
  for (const Step &Part : Found.Steps) {
    if (!isAtFault(Found, Part))
      continue;
    const Position At = positionOf(Part, Found.Type);
    Number = marked(mix(Classes, At.Exact), Found.Level);
    if (!Number && !At.HasLines)
      Number = marked(mix(Classes, At.Functions), Found.Level);
    if (Found.Type == FindingType::Hang ? !Number : Number)
      break;
  }
  return Number;
}

void Ledger::add(const Finding &Found) {
  Vector<uint64_t> Keys;
  if (hasSeveralClasses(Found))
    for (const Step &Part : Found.Steps)
      Keys.push_back(keyOf(Part.From.Class));
  Findings.push_back({Found.Level, keepCopy(Keys.span())});
  if (Findings.failed())
    return;
  const uint64_t Classes = classesOf(Found);
  mark(Classes, Found.Level);
  for (const Step &Part : Found.Steps) {
    if (Found.Type == FindingType::Cycle)
      mark(edgeOf(Part), Found.Level);
    if (!isAtFault(Found, Part))
      continue;
    const Position At = positionOf(Part, Found.Type);
    mark(mix(Classes, At.Exact), Found.Level);
    // The same code may come again from a build without debug info.
    if (At.HasLines)
      mark(mix(Classes, At.Functions), Found.Level);
  }
}

} // namespace xrel
