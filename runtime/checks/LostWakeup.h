//===- LostWakeup.h - Wake-ups that can be lost -----------------*- C++ -*-===//
//
// When a thread gets past a condition wait, the write that made its test true
// is known. Had the thread been asleep, it would have needed a notification
// that its mutex puts after that write. So the write is suspect if it was made
// without the mutex, or if the plugin saw no notification near it.
//
// The writer may not be done yet, so a suspect stays open for a while. It is
// cleared by a notification that follows the write and a pass through the
// mutex. What is left is reported: as lost-wakeup if it was notified without
// the mutex, and otherwise as missing-notify.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_LOSTWAKEUP_H
#define XREL_CHECKS_LOSTWAKEUP_H

#include "crossrelease/Context.h"

namespace xrel {

/// Where the thread last slept on a condition variable.
[[gnu::visibility("hidden")]] inline __thread UseId SleptAt;

/// The thread is past a wait under \p Lock, since its test saw
/// DataState::Predicate. Call before it learns from that.
void checkWakeUp(const Call &C, const void *Lock);

[[gnu::visibility("hidden")]] inline Relaxed<uint32_t> OpenSuspects;

/// If there are any, call after each notification.
void noteNotification(const Call &C);

/// Reports the suspects that have been open for long. \p Final says that the
/// process is ending, which goes for them all.
void reviewWakeUps(bool Final);

} // namespace xrel

#endif // XREL_CHECKS_LOSTWAKEUP_H
