//===- Hints.cpp - Finding an object's place among a thread's hints -------===//

#include "classes/Hints.h"

#include "support/Stack.h"

#include <algorithm>

namespace xrel {
namespace {

constexpr uint32_t Forwarded = abi::WrapperPlace | abi::PointerPlace;

bool isForwarded(const SiteRecord &Site) {
  return (Site.Flags & Forwarded) == Forwarded;
}

} // namespace

Placement Hints::search(uintptr_t Address, uint32_t Age) const {
  const uint32_t Kept = std::min(Count, Capacity);
  const auto HintAt = [&](uint32_t Old) -> const Hint & {
    return Recent[(Count - Old) % Capacity];
  };
  Placement Owner;
  uintptr_t Nearest = UINTPTR_MAX;
  for (; Age <= Kept; ++Age) {
    const SiteRecord &Site = siteAt(HintAt(Age).Site);
    const uintptr_t Distance = Address - HintAt(Age).Address;
    if (!Site.Key && Distance < Site.Size)
      break;
    const Placement At = placeWithin(Site, HintAt(Age).Address, Address);
    if (!At.Site)
      continue;
    if (isForwarded(Site)) {
      // A signal handler's hints may have come between the two.
      if (Age == Kept || !isForwarded(siteAt(HintAt(Age + 1).Site)))
        continue;
      if (const Placement Outer = search(HintAt(Age + 1).Address, Age + 2);
          Outer.Site)
        return {Outer.Site, static_cast<uint32_t>(mix(Outer.Offset, Distance))};
      break;
    }
    if (!Site.has(Forwarded)) {
      // Owned memory is no member, so this hint was for what lay there before.
      if (Owner.Site)
        break;
      return At;
    }
    // What a pointer points to is of a guessed size, and may overlap the next.
    if (Site.has(abi::PointerPlace) && Distance < Nearest) {
      Owner = At;
      Nearest = Distance;
    }
  }
  return locate(toPointer(Address)).In ? findGlobal(toPointer(Address)) : Owner;
}

} // namespace xrel
