//===- Misuse.h - Mistakes that need no second thread -----------*- C++ -*-===//
//
// Where libc defines the outcome, as for an error-checking mutex, the program
// may rely on it and nothing is reported. Nor is anything that could be
// explained by uninstrumented code having taken or dropped the lock.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_MISUSE_H
#define XREL_THREAD_MISUSE_H

#include "thread/Call.h"

namespace xrel {

/// The thread is about to block, at \p At, on the lock that \p Earlier holds.
void reportRelock(const Call &C, UseId At, const HeldLock &Earlier);

/// Pops the lock, or reports that the thread does not hold it.
void release(const Call &C);

/// Reports a lock that is destroyed while it is held.
void checkDestroy(const Call &C);

/// The same for each of the thread's locks in the memory that is being freed.
void checkFree(const Call &C, size_t Size);

void checkAssertion(const Call &C, bool ShouldHold);

} // namespace xrel

#endif // XREL_THREAD_MISUSE_H
