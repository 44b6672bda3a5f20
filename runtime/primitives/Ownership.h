//===- Ownership.h - Asking a lock who holds it -----------------*- C++ -*-===//
//
// The held stack can be wrong: uninstrumented code may release a lock, and a
// fork leaves some with the parent. These ask the lock itself, which costs a
// system call, so they run only where the answer could change a report.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_OWNERSHIP_H
#define XREL_PRIMITIVES_OWNERSHIP_H

#include "crossrelease/Context.h"

namespace xrel {

/// False if the lock was released without a hook, or by another thread.
bool isStillHeld(const Context &T, const HeldLock &Entry);

/// Drops such locks, if an edge from them to \p To would matter. Returns
/// whether there were any.
bool dropStaleLocks(Context &T, ClassId To);

/// Whether others could block for good on a lock of \p T, which is ending.
bool leavesLocks(const Context &T);

/// In the child of a fork, drops the locks that lie in shared memory. They are
/// not copied, so the parent keeps them.
void dropParentsLocks(Context &T);

} // namespace xrel

#endif // XREL_PRIMITIVES_OWNERSHIP_H
