//===- Crosslocks.h - Finding, making and destroying crosslocks -*- C++ -*-===//

#ifndef XREL_THREAD_CROSSLOCKS_H
#define XREL_THREAD_CROSSLOCKS_H

#include "thread/Call.h"

namespace xrel {

/// Whether each wait takes one token that a signal or the initial count gave.
inline bool hasTokens(Kind Primitive) {
  return Primitive == Kind::CrossLock || Primitive == Kind::PosixSemaphore ||
         Primitive == Kind::Semaphore;
}

/// The call's crosslock. The thread learns that it has been constructed.
Crosslock crosslockOf(const Call &C);

/// Whether the call could take a short way next time, and what it would need.
/// \p Below is the chain that it must come under again, if that matters.
bool mayRepeat(const Call &C, const Crosslock &On);
EventHabit habitOf(const Call &C, const Crosslock &On, uint64_t Below);

/// Starts a new life for the call's object, of any kind. \p Count is that of a
/// semaphore or barrier.
void initialize(const Call &C, uint64_t Count);

/// Files \p Exit under a thread's pthread_t, for a join to find. Both the
/// thread and its creator try, and the first succeeds.
void fileThread(uintptr_t Handle, Event &Exit, Label Identity, Stamp Spawn);

} // namespace xrel

#endif // XREL_THREAD_CROSSLOCKS_H
