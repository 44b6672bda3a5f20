//===- Coroutine.h - Locks that are held across a suspension ----*- C++ -*-===//
//
// A coroutine's locks are those that were pushed since it last started to run.
// When it is suspended they are parked: taken off the thread's held stack, so
// that what the thread runs next does not seem to hold them. They go back when
// it resumes.
//
// Nothing is judged at the suspension itself, because an awaiter may yet
// unlock, as an asynchronous condition variable does. A mutex that is still
// parked at the resumption is a warning, and one that another thread unlocks is
// an error.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_COROUTINE_H
#define XREL_CHECKS_COROUTINE_H

#include "primitives/Lock.h"

namespace xrel {

/// The word in a coroutine's frame. While it runs that is odd, and has the
/// depth at which its locks start. While it is suspended it is even, and is
/// zero unless locks are parked under that ticket.
class CoroutineWord {
public:
  explicit CoroutineWord(const void *Word) : Bits(toInteger(Word)) {}
  static void *running(size_t Depth) { return toPointer(Depth * 2 + 1); }

  bool isRunning() const { return Bits % 2; }
  size_t depth() const { return Bits / 2; }
  bool ownsLocks(const Context &T) const {
    return isRunning() && depth() < T.Held.size();
  }
  uint64_t ticket() const { return isRunning() ? 0 : Bits; }

private:
  uintptr_t Bits;
};

/// For a coroutine that owns locks. Returns its next word.
void *parkLocks(const Call &C);

/// For a coroutine that has a ticket. \p WasSuspended is false if its awaiter
/// declined.
void resumeLocks(Context &T, uint64_t Ticket, bool WasSuspended);

[[gnu::visibility("hidden")]] inline Relaxed<uint32_t> ParkedLocks;

/// Where the thread took the lock, if that is parked and would block it. Else
/// zero.
UseId findParked(const Call &C);

/// Returns whether the lock, which is not on the held stack, was parked.
bool unlockParked(const Call &C);

} // namespace xrel

#endif // XREL_CHECKS_COROUTINE_H
