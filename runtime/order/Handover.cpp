//===- Handover.cpp - When a mutex does order threads ---------------------===//

#include "order/Handover.h"

namespace xrel {

void Handovers::take(Timeline &Time) {
  for (unsigned I = 0; I < MostLocks; ++I) {
    if (!(Accepted & 1U << I))
      continue;
    const auto [Lock, Made, Signal] = Expected[I];
    const Stamp Until = Stamp::fromBits(Made->Until);
    // The giver may have made no offer for that hold, or a later one since.
    if (Made->Lock == Lock && Until.thread() == Signal.thread() &&
        Made->From <= Signal.bits() && Signal.bits() < Until.bits())
      Time.learn(Until);
    Expected[I].Lock = nullptr;
  }
  Accepted = 0;
}

void Handovers::settle(Timeline &Time, const Hold (&Across)[MostLocks]) {
  take(Time);
  // What follows the end of a hold is not part of it.
  for (unsigned I = 0; I < MostLocks; ++I)
    if (Giving & 1U << I &&
        (Offers[I].Lock != Across[I].Lock ||
         Stamp::fromBits(Offers[I].From).time() != Across[I].Since))
      Time.tick();
  Giving = 0;
  for (unsigned I = 0; I < MostLocks && Across[I].Lock; ++I) {
    Offers[I] = {Across[I].Lock, Stamp(Time.thread(), Across[I].Since).bits(),
                 Time.now().bits()};
    Giving |= 1U << I;
  }
}

} // namespace xrel
