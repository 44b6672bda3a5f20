//===- ExitHolding.h - A thread that ends with a lock held ------*- C++ -*-===//
//
// Whoever comes for the lock afterwards blocks for good. That is an error if
// another thread's acquisition could have come afterwards, a warning if all
// were ordered before, and nothing if no other thread has used the lock.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_EXITHOLDING_H
#define XREL_CHECKS_EXITHOLDING_H

#include "crossrelease/Context.h"

namespace xrel {

/// Call on the thread, as it ends.
void checkExit(const Context &T);

} // namespace xrel

#endif // XREL_CHECKS_EXITHOLDING_H
