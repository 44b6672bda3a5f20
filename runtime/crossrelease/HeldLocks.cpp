//===- HeldLocks.cpp - The locks that a thread holds ----------------------===//

#include "crossrelease/HeldLocks.h"

#include <algorithm>
#include <iterator>

namespace xrel {

void HeldLocks::start(uint64_t Seed) {
  std::fill(Aliases, std::end(Aliases), Alias{});
  Incomplete = false;
  Entries[0].Address = toPointer(UINTPTR_MAX);
  Entries[0].Chain = Seed;
  Top = Entries;
}

void HeldLocks::reseed() { shift(mix(seed(), 0)); }

bool HeldLocks::deepen(size_t Depth) {
  if (Depth >= capacity(Limit::HeldLocks)) {
    reportLimit(Limit::HeldLocks);
    Incomplete = true;
    return false;
  }
  Deepest = Depth + 1;
  recordPeak(Limit::HeldLocks, Deepest);
  return true;
}

const HeldLock *HeldLocks::searchAliases(const void *Inner) const {
  for (const Alias &Each : Aliases)
    if (Inner && Each.Inner == Inner)
      if (const HeldLock *Entry = search(Each.Outer))
        return Entry;
  return nullptr;
}

void HeldLocks::addAlias(const void *Inner, const void *Outer) {
  if (Inner == Outer)
    return;
  Alias *Slot =
      std::find_if(Aliases, std::end(Aliases), [&](const Alias &Each) {
        return Each.Outer == Outer || !Each.Outer;
      });
  if (Slot == std::end(Aliases))
    Slot = std::find_if(Aliases, Slot - 1,
                        [&](const Alias &Each) { return !search(Each.Outer); });
  *Slot = {Inner, Outer};
}

bool HeldLocks::isAlias(const void *Inner, const void *Outer) const {
  return std::any_of(Aliases, std::end(Aliases), [&](const Alias &Each) {
    return Each.Inner == Inner && Each.Outer == Outer;
  });
}

} // namespace xrel
