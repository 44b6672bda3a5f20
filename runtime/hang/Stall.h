//===- Stall.h - Telling a deadlock from a pause ----------------*- C++ -*-===//
//
// Threads are provably stuck if they form a cycle of lock holders and joins, or
// if every thread is in an untimed wait and nothing outside could end one.
// Short of proof, a thread that blocks others while it waits for an event earns
// a warning, unless they are only queueing to wait for the same thing. So does
// a wait for a lock whose holder has exited.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_STALL_H
#define XREL_HANG_STALL_H

namespace xrel {

inline constexpr unsigned PollsPerSecond = 4;

/// One poll, on the watchdog's thread. Ends the process if the options say so.
void lookForHang();

} // namespace xrel

#endif // XREL_HANG_STALL_H
