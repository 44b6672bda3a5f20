//===- LoneThread.h - Whether a lone thread needs watching ------*- C++ -*-===//
//
// A program with one thread gets no second one from xrel unless that thread is
// about to block with nobody to wake it. A wrong guess here costs a thread or a
// report, and never makes a false one.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_LONETHREAD_H
#define XREL_HANG_LONETHREAD_H

#include "crossrelease/Context.h"
#include "primitives/Semaphore.h"

namespace xrel {

enum class Outlook : uint8_t {
  GoesOn,  ///< It will not block, or something outside may wake it.
  Unknown, ///< Only time will tell.
  Waits,
  BlocksUnannounced, ///< In a call that has no hook after it.
};

/// For a lock, a wait or a destruction that is about to begin. A process that
/// \p HasHadThreads has less to lose by another.
Outlook outlookOf(const Call &C, bool HasHadThreads);

} // namespace xrel

#endif // XREL_HANG_LONETHREAD_H
