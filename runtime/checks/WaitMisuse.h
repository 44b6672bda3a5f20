//===- WaitMisuse.h - Waits that break POSIX's rules ------------*- C++ -*-===//
//
// A waiter that has been woken may still be on record as waiting, and POSIX
// lets the program destroy the object or use another mutex from then on. So the
// record only names a waiter. That it is still blocked is read from glibc or
// the kernel.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_WAITMISUSE_H
#define XREL_CHECKS_WAITMISUSE_H

#include "crossrelease/Context.h"
#include "crossrelease/Crosslock.h"

namespace xrel {

void checkWaitsMutex(const Call &C, const Wait &W, const void *Mutex);

/// A wait on a condition variable has begun, and is to give up \p Mutex.
inline void checkConditionWait(const Call &C, const void *Mutex) {
  const Wait &W = *C.T.Waits.innermost();
  if (W.On.State && (!W.Drops || W.On.State->Monitor != Mutex))
    checkWaitsMutex(C.copy(), W, Mutex);
}

/// Reports a crosslock that is destroyed while a thread is blocked on it.
void checkDestroyWaited(const Call &C);

} // namespace xrel

#endif // XREL_CHECKS_WAITMISUSE_H
