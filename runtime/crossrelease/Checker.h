//===- Checker.h - From witnesses to reports --------------------*- C++ -*-===//
//
// Errors are looked for as each witness arrives, and so are warnings among
// typical locks. A warning through a crosslock waits for sweep(), because the
// next few operations often settle it: the wait ends and shows an error, or the
// events turn out to be a handshake.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_CHECKER_H
#define XREL_CROSSRELEASE_CHECKER_H

#include "crossrelease/Context.h"

namespace xrel {

struct Recorded {
  EdgeId Edge;
  WitnessSlot *Slot;
};

/// Adds the edge between the classes of \p W's uses, and reports the cycles
/// that the witness closes. \p Version tells apart states of its clock.
Recorded addWitness(const Witness &W, uint64_t Version,
                    Direction Way = Direction::Other);

/// Changes whenever a sweep might find something new.
uint32_t sweepTicket();

/// Reports the warnings that were held back. Cycles with no lock in them are
/// judged only when the run is \p Over.
void sweep(bool Over);

} // namespace xrel

#endif // XREL_CROSSRELEASE_CHECKER_H
