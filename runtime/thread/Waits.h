//===- Waits.h - Waiting on crosslocks --------------------------*- C++ -*-===//
//
// A wait adds its TC edge when it begins. When it ends, it commits the signals
// that it had not known of (in mode=predict), enters the history, and only then
// learns what the signallers knew.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_WAITS_H
#define XREL_THREAD_WAITS_H

#include "thread/Call.h"

namespace xrel {

/// \p Lock is the one that the wait gives up meanwhile, or null.
void beginWait(const Call &C, const void *Lock);
void endWait(const Call &C, bool Succeeded);

/// Control reached a condition wait, under \p Lock, that did not have to run.
void skipWait(const Call &C, const void *Lock);

/// A poll succeeded. It orders threads and takes a token, but adds no edge.
void pollSucceeded(const Call &C);

/// The caller could wait here, though it does not now.
void mayWait(const Call &C);

/// What the inside of an annotated wait does to the caller's locks: it drops
/// \p Lock, takes it back, or goes to sleep.
void droppedInsideWait(ThreadState &T, const void *Lock);
void retakenInsideWait(ThreadState &T, const void *Lock);
void sleepsInsideWait(ThreadState &T);

} // namespace xrel

#endif // XREL_THREAD_WAITS_H
