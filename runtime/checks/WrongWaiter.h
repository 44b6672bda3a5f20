//===- WrongWaiter.h - Waking one waiter, perhaps another -------*- C++ -*-===//
//
// notify_one wakes whichever thread it likes. That is right only if all of them
// wait for the same thing. So each condition variable keeps a few of the waits
// that such a notification has served. Two of them are a finding if they were
// for different things, and the one could have been asleep when the other's
// came.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_WRONGWAITER_H
#define XREL_CHECKS_WRONGWAITER_H

#include "crossrelease/Context.h"
#include "data/Observation.h"
#include "report/Check.h"

namespace xrel {

/// The thread is past a wait on \p On, since \p Change made \p Saw come true.
void checkWhoWasWoken(const Context &T, const Resolved &On,
                      const CheckPart &Waiter, const Observation &Saw,
                      const Signal &Change);

} // namespace xrel

#endif // XREL_CHECKS_WRONGWAITER_H
