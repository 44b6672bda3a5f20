//===- Misuse.h - Mistakes that need no second thread -----------*- C++ -*-===//
//
// Where libc defines the outcome, as for an error-checking mutex, the program
// may rely on it and nothing is reported. Nor is anything that could be
// explained by uninstrumented code having taken or dropped the lock.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_MISUSE_H
#define XREL_CHECKS_MISUSE_H

#include "primitives/Lock.h"

namespace xrel {

/// Whether only the thread that took the lock may release it. A user's own kind
/// of lock may have other rules.
bool belongsToThread(const Use &How);

/// Whether the thread is sure not to hold a lock that is not on its stack.
bool isNotHeld(const Call &C);

void reportRelock(const Call &C, Acquired Taken);

/// Reports an acquisition with which the thread blocks on itself.
inline void checkRelock(const Call &C, Acquired Taken) {
  if (Taken.Earlier)
    reportRelock(C.copy(), Taken);
}

/// The lock that is released is not on the held stack.
void checkUnlock(const Call &C);

/// Reports a lock that is destroyed while it is held, and takes it off the
/// stack.
void checkDestroy(const Call &C);

/// The same for each of the thread's locks in the memory that is being freed.
void checkFree(const Call &C, size_t Size);

/// libc has refused the lock on top of the stack, perhaps since it is
/// destroyed.
void checkFailedLock(const Context &T, const void *Lock);

/// Call before an rwlock is acquired by a chain that is not cached.
void checkRwLockAlive(const Call &C);

/// A lock is about to be initialized. The first says cheaply whether there is
/// any need for the second.
bool looksHeld(const Context &T, const void *Lock, Kind Primitive);
void checkInit(const Call &C);

void checkAssertion(const Call &C, bool ShouldHold);

} // namespace xrel

#endif // XREL_CHECKS_MISUSE_H
