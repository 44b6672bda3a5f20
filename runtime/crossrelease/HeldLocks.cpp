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
      return search(Each.Outer);
  return nullptr;
}

void HeldLocks::addAlias(const void *Inner, const void *Outer) {
  if (Inner == Outer || Aliases[0].Inner == Inner)
    return;
  std::copy_backward(Aliases, std::end(Aliases) - 1, std::end(Aliases));
  Aliases[0] = {Inner, Outer};
}

bool HeldLocks::isAlias(const void *Inner, const void *Outer) const {
  return std::any_of(Aliases, std::end(Aliases), [&](const Alias &Each) {
    return Each.Inner == Inner && Each.Outer == Outer;
  });
}

} // namespace xrel
