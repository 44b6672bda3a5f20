//===- Kernel.h - What the kernel knows of threads --------------*- C++ -*-===//
//
// Read from /proc, with no use of the runtime's own records, so the tool can
// ask about other processes. A Process of 0 is the caller's. Where /proc is
// missing, every thread seems to be running, and so nothing is proved.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_KERNEL_H
#define XREL_HANG_KERNEL_H

#include "report/StuckThread.h"
#include "support/Vector.h"

#include <cstdint>
#include <sys/types.h>

namespace xrel {

/// What a thread is doing at this instant.
struct Activity {
  enum Kind : uint8_t {
    Running, ///< Or ready to run, or not known.
    Exited,  ///< Gone, though it may still be listed.
    Futex,   ///< Asleep on a futex, with no timeout.
    Timed,   ///< Asleep for a time, on a futex or not.
    Paused,  ///< In a poll of no descriptors, which is how a hunt holds it.
    Outside, ///< In any other system call.
  } What = Running;
  /// The call's arguments cannot be read, as in a process that has changed its
  /// user. There is then no Address, and a Futex may have a timeout.
  bool Vague = false;
  bool Private = false;  ///< No other process can wake the futex.
  uintptr_t Address = 0; ///< Of the futex.
  uintptr_t Timeout = 0; ///< Where the timespec of a Timed call is.
  uintptr_t StackPointer = 0;
};

inline ThreadIs stateOf(const Activity &Doing) {
  return Doing.What == Activity::Running ? ThreadIs::Running
         : Doing.What == Activity::Timed || Doing.What == Activity::Paused
             ? ThreadIs::Asleep
             : ThreadIs::Blocked;
}

/// Any answer but Running shows that the thread was off the processor.
Activity activityOf(pid_t Thread, pid_t Process = 0);

/// From a system call's number and its first four arguments.
Activity activityInCall(uint64_t Number, const uint64_t *Arguments);

/// How often a thread has left the processor.
struct Switches {
  uint64_t Voluntary = 0, Forced = 0;
  bool Asleep = false; ///< Nothing has woken or stopped it.
};
Switches switchesOf(pid_t Thread);

/// The nanoseconds that a thread of this process has run. Opens no file.
uint64_t processorTime(pid_t Thread);

/// Appends the threads, exited or not. Fails if some came or went meanwhile.
bool listThreads(Vector<pid_t> &Into, pid_t Process = 0);

/// Whether the thread is one of xrel's, which are named "xrel ...".
bool isRuntimeThread(pid_t Thread, pid_t Process = 0);

/// Whether the program handles any signal that can come from outside.
bool hasSignalHandlers();

} // namespace xrel

#endif // XREL_HANG_KERNEL_H
