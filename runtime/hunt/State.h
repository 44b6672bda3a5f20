//===- State.h - Whether a busy loop changes anything -----------*- C++ -*-===//
//
// A loop that takes a lock, tests a flag and drops the lock passes the same
// points as one that works. They differ in that only the first keeps coming
// back to the same state.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HUNT_STATE_H
#define XREL_HUNT_STATE_H

#include "hunt/Places.h"

namespace xrel::hunt {

/// Hashes the caller's registers and nearest frames, and the memory around
/// \p Lock, which may be null. Counts a Pulse::Changes if that is new. Slow.
void noteState(const Called &Call, const void *Lock);

} // namespace xrel::hunt

#endif // XREL_HUNT_STATE_H
