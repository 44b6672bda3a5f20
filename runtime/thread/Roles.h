//===- Roles.h - One condition variable for several conditions --*- C++ -*-===//
//
// A queue may use one condition variable for both "not full" and "not empty".
// A consumer's signal is then meant for the producers, though it wakes other
// consumers too. So a wait's place in the source counts as a role, and a signal
// that follows a wait within one critical section does not serve that wait's
// role. Where all waits have one role, as when threads take turns, it does.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_ROLES_H
#define XREL_THREAD_ROLES_H

#include "thread/ThreadState.h"

namespace xrel {

/// A wait in the role \p Played has been reached.
inline void noteRole(LockClass &Of, Role Played) {
  if (!Played || Of.HasRoles || Of.FirstRole == Played)
    return;
  if (!Of.FirstRole.replace(0, Played) && Of.FirstRole != Played)
    Of.HasRoles = true;
}

/// The thread has got past a wait in the role \p Played, and holds its lock.
inline void notePassed(ThreadState &T, const Event &On, Role Played) {
  T.Passed = {&On, T.Top.get()->use(), Played};
}

/// The role that a signal given now is not meant for, or 0.
inline Role bystandersOf(const ThreadState &T, const Event &Signalled) {
  return T.Passed.On == &Signalled && T.holdsAnything() &&
                 T.Passed.Lock == T.Top.get()->use()
             ? T.Passed.Played
             : 0;
}

} // namespace xrel

#endif // XREL_THREAD_ROLES_H
