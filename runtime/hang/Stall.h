//===- Stall.h - Telling a deadlock from a pause ----------------*- C++ -*-===//
//
// Each poll reads the threads' own records, and asks for a proof only once
// threads have stood still for a while. That spares a busy or idle program the
// cost, and gives a parent time to kill a child that was meant to block.
//
// Short of proof, a thread that blocks others while it waits for an event earns
// a warning, unless they are only queueing to wait for the same thing. So does
// a wait for a lock whose holder is gone, or has long done nothing but poll.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_STALL_H
#define XREL_HANG_STALL_H

#include <cstdint>

namespace xrel {

/// The time between polls, in nanoseconds.
uint64_t pollInterval();

/// One poll, on the watchdog's thread. Ends the process if the options say so.
void lookForHang();

/// In the child of a fork, where a poll may have been cut short.
void forgetPolls();

} // namespace xrel

#endif // XREL_HANG_STALL_H
