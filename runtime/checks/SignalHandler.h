//===- SignalHandler.h - Locks in signal handlers ---------------*- C++ -*-===//
//
// lockdep's rule for interrupts. A lock that a signal's handler takes must
// never be held with that signal unblocked, and nor must any lock that its
// holder may wait for: the handler would wait for the very thread that it has
// interrupted.
//
// No run shows that the signal can come just then, or that the handler would
// still lock if it did: it may test a flag that the holder sets. So this is a
// warning. A hunt settles it.
//
// A thread's mask costs a system call to read. So it is read once for each call
// path that takes a lock, and once more whenever a new signal gets a handler.
// Signals that a thread causes itself, such as SIGSEGV, are left out.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_SIGNALHANDLER_H
#define XREL_CHECKS_SIGNALHANDLER_H

#include "crossrelease/Context.h"

namespace xrel {

/// The action of \p Signal may have been changed.
void noteSignalAction(const Context &T, int Signal);

/// How many signals have had a handler.
[[gnu::visibility("hidden")]] inline Relaxed<uint8_t> HandlerCount;

/// Whether a signal has got its first handler since the mask was read at \p At.
inline bool isMaskUnread(UseId At) {
  const uint8_t Count = HandlerCount;
  return Count && TheGraph.Uses[At].HandlersSeen != Count;
}

/// If so, call for the lock that the thread has just pushed.
void checkLockAgainstSignals(const Call &C);

/// Reports what has come to light since each handler ran.
void reviewSignalHandlers();

} // namespace xrel

#endif // XREL_CHECKS_SIGNALHANDLER_H
