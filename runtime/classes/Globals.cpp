//===- Globals.cpp - The primitives in modules' static data ---------------===//

#include "classes/Globals.h"

#include "support/Hash.h"
#include "support/Memory.h"
#include "support/Probe.h"
#include "support/Span.h"

#include <algorithm>
#include <atomic>

namespace xrel {
namespace {

struct Range {
  uintptr_t Begin;
  uintptr_t Reach; ///< The furthest end of this range and all before it.
  abi::Site *Place;
};

struct Table {
  Table *Next;
  Span<const abi::Global> Entries;
  abi::Global FirstEntry;
  std::atomic<Range *> Sorted;

  /// Nothing announces an unloaded module, so look before reading its memory.
  bool isLoaded() const {
    return isMapped(Entries.Data) && Entries[0].Address == FirstEntry.Address &&
           Entries[0].Place == FirstEntry.Place;
  }
};

std::atomic<Table *> Tables;

uintptr_t extentOf(const abi::Site &Place) {
  return uintptr_t{Place.Stride} * (std::max(Place.Count, 1U) - 1) + Place.Size;
}

Span<Range> sortedRanges(Table &Of) {
  // Acquire and release: the ranges are sorted before others search them.
  Range *Ranges = Of.Sorted.load(std::memory_order_acquire);
  if (Ranges)
    return {Ranges, Of.Entries.Size};
  if (!Of.isLoaded() || !(Ranges = allocate<Range>(Of.Entries.Size)))
    return {};
  const Span<Range> All{Ranges, Of.Entries.Size};
  for (size_t I = 0; I < All.Size; ++I)
    All[I] = {toInteger(Of.Entries[I].Address), 0, Of.Entries[I].Place};
  std::sort(All.begin(), All.end(),
            [](const Range &A, const Range &B) { return A.Begin < B.Begin; });
  uintptr_t Reach = 0;
  for (Range &Each : All)
    Each.Reach = Reach = std::max(Reach, Each.Begin + extentOf(*Each.Place));
  Of.Sorted.store(Ranges, std::memory_order_release);
  return All;
}

} // namespace

Placement placeWithin(const SiteRecord &Site, uintptr_t Base,
                      uintptr_t Address) {
  const uintptr_t Distance = Address - Base;
  if (!Site.Key || Distance >= extentOf(Site))
    return {};
  const uintptr_t Offset =
      Site.Count > 1 && Site.Stride ? Distance % Site.Stride : Distance;
  if (Offset >= Site.Size)
    return {};
  return {&Site, static_cast<uint32_t>(Offset) + Site.Offset};
}

void registerGlobals(const abi::Global *Entries, size_t Count) {
  Table *New = Count ? allocate<Table>() : nullptr;
  if (!New)
    return;
  New->Entries = {Entries, Count};
  New->FirstEntry = Entries[0];
  New->Next = Tables.load(std::memory_order_relaxed); // Validated below.
  // Release: publishes the table.
  while (!Tables.compare_exchange_weak(
      New->Next, New, std::memory_order_release, std::memory_order_relaxed)) {
  }
}

Placement findGlobal(const void *Address) {
  const uintptr_t Wanted = toInteger(Address);
  // Acquire: sees each table.
  for (Table *Each = Tables.load(std::memory_order_acquire); Each;
       Each = Each->Next) {
    const Span<Range> Ranges = sortedRanges(*Each);
    const Range *After = std::upper_bound(
        Ranges.begin(), Ranges.end(), Wanted,
        [](uintptr_t Value, const Range &R) { return Value < R.Begin; });
    for (; After != Ranges.begin() && After[-1].Reach > Wanted &&
           Each->isLoaded();
         --After)
      if (const Placement Found =
              placeWithin(recordOf(*After[-1].Place), After[-1].Begin, Wanted);
          Found.Site)
        return Found;
  }
  return {};
}

} // namespace xrel
