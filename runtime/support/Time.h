//===- Time.h - Clocks and short sleeps, unnoticed --------------*- C++ -*-===//
//
// Times are in nanoseconds. These make system calls directly, since test
// harnesses replace the program's clock, and libc's sleeps can be cancelled.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_TIME_H
#define XREL_SUPPORT_TIME_H

#include <cstdint>
#include <ctime>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {

inline constexpr uint64_t Microsecond = 1000, Millisecond = 1000 * Microsecond,
                          Second = 1000 * Millisecond;

inline timespec toTimespec(uint64_t Length) {
  return {static_cast<time_t>(Length / Second),
          static_cast<long>(Length % Second)};
}

/// Zero if there is no such clock.
inline uint64_t now(clockid_t Clock = CLOCK_MONOTONIC) {
  timespec Time = {};
  syscall(SYS_clock_gettime, Clock, &Time);
  return Time.tv_sec * Second + Time.tv_nsec;
}

inline void nap(uint64_t Length = Millisecond) {
  const timespec Time = toTimespec(Length);
  syscall(SYS_nanosleep, &Time, nullptr);
}

} // namespace xrel

#endif // XREL_SUPPORT_TIME_H
