//===- Timeout.h - Sleeps and timeouts that can be hurried ------*- C++ -*-===//
//
// A process that has stopped getting anywhere may only be waiting out a long
// timeout, or counting its polls before it gives up. So before the tool calls
// it hung, it sets Process::Hurry. From then on each thread's sleeps and
// timeouts expire at once, until it has skipped an hour, and Process::Skew
// moves the program's clocks on to match. A process that then ends was merely
// slow.
//
// To notice the flag, a long wait is made in slices. That happens only in a
// process with pauses planned; elsewhere the call's arguments are left alone.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HUNT_TIMEOUT_H
#define XREL_HUNT_TIMEOUT_H

#include "hunt/Board.h"

#include <ctime>
#include <pthread.h>

namespace xrel::hunt {

/// One timed call. Make the real call with the next slice, and again for as
/// long as it times out and this is not over.
class Timeout {
public:
  enum Style : uint8_t {
    Sleep,     ///< For nothing but time.
    Wait,      ///< For something else, and can be resumed unnoticed.
    Condition, ///< Cannot be resumed, so its slices are long.
  };

  /// Does nothing unless \p Place is a number. A negative length is for ever.
  Timeout(uint32_t Place, Time Length, Style How);
  /// Until \p Deadline, which may be null or invalid, by the program's clock.
  Timeout(uint32_t Place, clockid_t Clock, const timespec *Deadline, Style How);
  ~Timeout();
  Timeout(const Timeout &) = delete;
  Timeout &operator=(const Timeout &) = delete;

  /// If not, the call needs no slices.
  bool isSliced() const { return Sliced; }
  /// The next slice, as a length or as a real deadline.
  Time length();
  const timespec *deadline();

  bool isOver() const { return Last; }
  Time left() const;

private:
  void begin(Time Length);

  Style How;
  bool Active = false, Sliced = false, Last = true, Dozes = false;
  Time Due = 0; ///< With the skew.
  clockid_t Clock = CLOCK_MONOTONIC;
  const timespec *Given = nullptr;
  timespec Slice = {};
};

/// The length of \p Given, or -1 if it is null or invalid.
Time lengthOf(const timespec *Given);

/// How far ahead the program's \p Clock is.
Time skewOf(clockid_t Clock);

clockid_t clockOf(const pthread_cond_t *Condition);

} // namespace xrel::hunt

#endif // XREL_HUNT_TIMEOUT_H
