//===- Scenario.cpp - The interleaving that would hang --------------------===//

#include "report/Scenario.h"

#include "report/Wording.h"
#include "support/HashMap.h"

#include <tuple>

namespace xrel {
namespace {

/// Calls \p Visit with each step and the column of its thread.
template <typename Function>
void forEachStep(const Finding &Cycle, Function Visit) {
  uint32_t Column = 0;
  for (const Step &Each : Cycle.Steps) {
    Visit(Each, Column);
    Column += !Each.Passes;
  }
}

/// Writers queue up before the readers that they hold back arrive. Waits come
/// before locks only because that reads as cause, then effect.
unsigned blockingOrder(const Step &Each) {
  return Each.From.Mode == Access::Queue  ? 0
         : isCrosslock(Each.To.Primitive) ? 1
                                          : 2;
}

std::string_view titleFor(Doubt Why, bool ByRole) {
  if (ByRole)
    return "With a thread in each role, this order would hang";
  if (Why == Doubt::Ordered)
    return "If the threads could overlap, this order would hang";
  if (Why == Doubt::NoWriter)
    return "With a writer waiting, this order would hang";
  if (Why == Doubt::DifferentObjects)
    return "On the same objects, this order would hang";
  return Why == Doubt::None ? "This order would hang" : "This order could hang";
}

} // namespace

void chooseStart(Span<Step> Cycle) {
  Step *Best = nullptr, *First = Cycle.begin();
  std::tuple<bool, bool, std::string_view, uint32_t> Lowest;
  for (Step &Last : Cycle) {
    if (Last.Passes)
      continue;
    const Operation &From = First->From;
    const decltype(Lowest) Rank = {
        isCrosslock(From.Primitive) || From.Mode == Access::Queue,
        !isCrosslock(Last.To.Primitive), From.Class.Name, From.Instance};
    if (!Best || Rank < Lowest) {
      Best = First;
      Lowest = Rank;
    }
    First = &Last + 1;
  }
  if (Best)
    std::rotate(Cycle.begin(), Best, Cycle.end());
}

Scenario::Scenario(const Finding &Cycle) {
  const auto Take = [&](uint32_t Column, Action::State Outcome,
                        const Operation &What) {
    Actions.push_back(
        {Column, Outcome, &What, takingVerb(What).InTable, false});
  };

  HashSet Threads;
  ByRole = Cycle.Why == Doubt::SeparateRuns;
  forEachStep(Cycle, [&](const Step &Each, uint32_t Column) {
    if (Column == Columns.size()) {
      Columns.push_back(Each.Thread);
      ByRole |= !Each.Thread || !Threads.insert(Each.Thread);
    }
    if (!isCrosslock(Each.From.Primitive) && Each.From.Mode != Access::Queue)
      Take(Column, Action::Done, Each.From);
  });
  for (unsigned Order = 0; Order < 3; ++Order)
    forEachStep(Cycle, [&](const Step &Each, uint32_t Column) {
      if (!Each.Passes && blockingOrder(Each) == Order)
        Take(Column, Action::Blocks, Each.To);
    });
  forEachStep(Cycle, [&](const Step &Each, uint32_t Column) {
    if (isCrosslock(Each.From.Primitive))
      Actions.push_back(
          {Column, Action::Unreached, &Each.From,
           Each.BeforeSpawn ? "start_signaller"
                            : releasingVerb(Each.From).InTable,
           !Each.BeforeSpawn && Each.From.Primitive == Kind::Thread});
  });
  Title = titleFor(Cycle.Why, ByRole);
  if (Columns.failed())
    Actions.truncate(0);
}

void Scenario::heading(uint32_t Column, Text &Out) const {
  if (ByRole)
    Out << "role " << Column + 1;
  else
    Out << "thread " << Columns[Column];
}

} // namespace xrel
