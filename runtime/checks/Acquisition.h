//===- Acquisition.h - The checks of an uncached acquisition ----*- C++ -*-===//
//
// None of them is on the fast path. Each starts a new epoch or a new chain when
// it needs to see locks again that the cache knows.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_ACQUISITION_H
#define XREL_CHECKS_ACQUISITION_H

#include "checks/Coroutine.h"
#include "checks/Fork.h"
#include "checks/Misuse.h"
#include "checks/SignalHandler.h"

namespace xrel {

/// Whether a chain that the cache knows from an earlier epoch must be checked.
inline bool needsChecks(const KnownChain &Known) {
  return ParkedLocks || isMaskUnread(Known.What.How.use());
}

/// The lock has been pushed, and the thread may now block on it.
inline void checkAcquisition(const Call &C, Acquired Taken) {
  if (ParkedLocks && Taken.At && !Taken.Earlier)
    Taken.Earlier = findParked(C);
  if (Taken.Earlier)
    return reportRelock(C, Taken);
  if (!Taken.At)
    return;
  if (HasLostThreads)
    checkLockAfterFork(C.T);
  if (isMaskUnread(Taken.At))
    checkLockAgainstSignals(C);
}

} // namespace xrel

#endif // XREL_CHECKS_ACQUISITION_H
