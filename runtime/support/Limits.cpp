//===- Limits.cpp - The size of every table -------------------------------===//

#include "support/Limits.h"

#include "support/Message.h"
#include "support/Relaxed.h"

#include <cinttypes>
#include <iterator>

namespace xrel {
namespace {

struct Usage {
  Relaxed<int64_t> Current;
  Relaxed<uint64_t> Peak;
  Relaxed<bool> Reported;
};

Usage Usages[static_cast<unsigned>(Limit::Count)];

Usage &usage(Limit Which) { return Usages[static_cast<unsigned>(Which)]; }

} // namespace

void reportLimit(Limit Which) {
  if (usage(Which).Reported || usage(Which).Reported.exchange(true))
    return;
  const LimitInfo &Info = Limits[static_cast<unsigned>(Which)];
  if (Which == Limit::Memory)
    note("out of memory: %s", Info.Effect);
  else
    note("reached the limit of %u %s: %s", Info.Capacity, Info.Name,
         Info.Effect);
}

void reportLoss(Loss What) {
  static constexpr const char *Effects[] = {
      "too many threads signal each other to keep their exact order: a cycle "
      "that is called ordered may be an error, or one through a wait be missed",
      "two classes on a cycle are nested in too many ways to keep them all: a "
      "deadlock there may be missed",
      "a thread waits, under a lock, for one that ended long ago and whose "
      "history is gone: a deadlock there may be missed"};
  static_assert(std::size(Effects) == static_cast<size_t>(Loss::Count));
  static Relaxed<bool> Reported[std::size(Effects)];
  const auto Index = static_cast<size_t>(What);
  if (!Reported[Index] && !Reported[Index].exchange(true))
    note("%s", Effects[Index]);
}

void addUse(Limit Which, int64_t Amount) {
  const int64_t Total = usage(Which).Current.add(Amount) + Amount;
  if (Total > 0)
    recordPeak(Which, static_cast<uint64_t>(Total));
}

void recordPeak(Limit Which, uint64_t Value) {
  usage(Which).Peak.raiseTo(Value);
}

void printLimits() {
  for (unsigned I = 0; I < static_cast<unsigned>(Limit::Count); ++I) {
    const uint64_t Peak = Usages[I].Peak;
    if (Limits[I].Capacity)
      note("%s: %" PRIu64 " of %u", Limits[I].Name, Peak, Limits[I].Capacity);
    else
      note("%s: %" PRIu64, Limits[I].Name, Peak);
  }
}

} // namespace xrel
