//===- HeldLocks.h - The locks that a thread holds --------------*- C++ -*-===//
//
// Any entry may be released, not only the top one. A lock is pushed before the
// thread blocks on it, so that edges are checked first.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_HELDLOCKS_H
#define XREL_THREAD_HELDLOCKS_H

#include "support/Span.h"
#include "thread/ThreadState.h"

namespace xrel {

inline void push(ThreadState &T, HeldLock *Top, const void *Address,
                 uint64_t Chain, Label Identity, uint64_t Word) {
  ++Top;
  Top->Address = Address;
  Top->Chain = Chain;
  Top->Identity = Identity;
  Top->Word = Word;
  T.Top = Top;
}

inline void push(ThreadState &T, const HeldLock &New) {
  push(T, T.Top, New.Address, New.Chain, New.Identity, New.Word);
}

/// Whether there is room for one more. Reports the limit if not.
bool hasRoom(ThreadState &T);

/// The innermost entry for the lock at \p Address, or for an annotated lock
/// that wraps it. Null if there is none.
HeldLock *findHeld(ThreadState &T, const void *Address);

void remove(ThreadState &T, HeldLock &Entry);

/// Whether \p Owner, read from a lock, is the thread \p T.
bool isOwner(const ThreadState &T, pid_t Owner);

/// False if the lock was released without a hook, by uninstrumented code or by
/// another thread. Makes a system call.
bool isStillHeld(const ThreadState &T, const HeldLock &Entry);

/// Whether others could block for good on a lock of \p T, which is ending.
bool leavesLocks(ThreadState &T);

/// Whether a crosslock on the stack has not been released by another thread.
bool isStillGate(const ThreadState &T, const HeldLock &Entry);

/// Lists \p Held, but for \p Except, as a witness or the history needs it.
void describe(const ThreadState &T, Span<HeldLock> Held, const HeldLock *Except,
              HoldList &Out);

} // namespace xrel

#endif // XREL_THREAD_HELDLOCKS_H
