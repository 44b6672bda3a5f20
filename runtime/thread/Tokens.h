//===- Tokens.h - Crosslocks that are taken and given back ------*- C++ -*-===//
//
// Each wait takes one token. Those of the initial count, and those that their
// taker gives back, come without a signal and order nothing: a semaphore used
// as a lock says no more about timing than a mutex does.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_TOKENS_H
#define XREL_THREAD_TOKENS_H

#include "thread/Call.h"

namespace xrel {

/// Takes the token that commits the waiter to least, and returns whether it
/// came with a signal. \p Choosy also avoids signals that needed the waiter's
/// locks.
bool takeToken(ThreadState &T, Event &From, bool Choosy, Signal &Out);

/// Records that the thread now has a token out of the initial count.
void holdToken(const Call &C, const Wait &W);

/// Removes the entry that holdToken left on the held stack, if any.
void dropGate(ThreadState &T, const void *Address);

/// If the thread is giving back a token that it took, commits what it did in
/// between and returns true.
bool returnToken(ThreadState &T, const Crosslock &To, const Signal &Release);

} // namespace xrel

#endif // XREL_THREAD_TOKENS_H
