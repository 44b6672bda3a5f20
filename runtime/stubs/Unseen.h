//===- Unseen.h - Waits that no hook or row accounts for --------*- C++ -*-===//
//
// A primitive that xrel does not know still has to sleep or spin. Under `xrel
// run`, modules' calls to syscall and sched_yield come here, and those that
// wait outside any announced operation are noted for report/Coverage.h.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_STUBS_UNSEEN_H
#define XREL_STUBS_UNSEEN_H

#include "stubs/Imports.h"

namespace xrel::stubs {

/// Diverts \p Each, an import of \p Module, if it is one of those two. Also
/// notes a module that waits for futures, since that may never have to sleep.
void watchWaits(const Image &Module, const Import &Each);

/// Whether these arguments of syscall make a futex wait with no time limit.
bool isEndlessFutexWait(long Number, long Operation, long Timeout);

/// The caller at \p Return is about to make one.
void noteFutexWait(const void *Return);

} // namespace xrel::stubs

#endif // XREL_STUBS_UNSEEN_H
