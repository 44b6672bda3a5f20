//===- Holds.h - Holding a variable as a typical lock -----------*- C++ -*-===//
//
// A variable that seems to be taken may be a queue's level, which another
// thread will set back. So its first holder has it only as a gate, and the
// edges from it are added when that thread gives it back. From then on it is a
// typical lock, until it is written in a way that no lock is.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_HOLDS_H
#define XREL_PRIMITIVES_HOLDS_H

#include "data/State.h"

namespace xrel {

/// The thread takes the lock of \p Role, which is that of the call's object. \p
/// Blocks is false for a try.
void takeHold(const Call &C, LockRole &Role, bool Shared, bool Blocks);

/// The thread could block on that lock here, under its outermost \p Depth held
/// locks.
void awaitHolders(const Call &C, const LockRole &Role, bool Shared,
                  size_t Depth);

/// The thread's latest hold of \p Variable, or null.
VariableHold *findHold(Context &T, const void *Variable);

/// Ends \p Hold, whose variable has \p Role.
void giveBackHold(Context &T, VariableHold &Hold, LockRole &Role);

/// Whether the thread has \p Lock by a variable that has turned out to be none.
bool isHoldRefuted(const Context &T, const void *Lock);

/// Lets go of all such.
void dropRefutedHolds(Context &T);

/// Whether it let go of \p Variable only because the record of that was reused.
/// Says so once.
bool takeLostHold(Context &T, const void *Variable);

} // namespace xrel

#endif // XREL_PRIMITIVES_HOLDS_H
