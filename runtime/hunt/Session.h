//===- Session.h - This process's part in a hunt ----------------*- C++ -*-===//
//
// Everything in runtime/hunt/ is in libxrel_hunt.so, which only `xrel hunt`
// loads. It is lock-free, never calls malloc, and may run in a signal handler.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HUNT_SESSION_H
#define XREL_HUNT_SESSION_H

#include "hunt/Board.h"
#include "support/Stack.h"

#include <ctime>

namespace xrel::hunt {

struct Session {
  Board *Shared;
  Process *Self; ///< Null until the board is mapped, and outside a hunt.
  const Process *Parent; ///< Null if it is not on the board.
  uint32_t Number;
  Time LongWait; ///< The plan's, or zero.
  bool InFork;   ///< This is a child that has not called exec.
  /// An era starts when a thread is spawned and all earlier ones were joined.
  /// The tests of one program mostly have an era each.
  Relaxed<uint32_t> Era, Unjoined;
  Relaxed<bool> HasCompany;
};

[[gnu::visibility("hidden")]] extern Session TheSession;

/// What the other threads can see of a thread. The table is lossy.
struct Seat {
  Relaxed<int32_t> Tid;
  Relaxed<uint32_t> Thread;
  Relaxed<PointNumber> At;
  Relaxed<Time> Due;   ///< When its timed wait ends. Zero if it is in none.
  Relaxed<bool> News;  ///< Its last visit was.
  Relaxed<bool> Aside; ///< It is held, or it is the runtime's own.
};

/// Check its Tid before believing it.
Seat &seatOf(int32_t Tid);

/// What a thread keeps to itself.
struct Visitor {
  int32_t Tid;
  uint64_t Kind; ///< The key of the Place that spawned it.
  bool Inside;   ///< Points that it passes now do not count.
  bool InWait;   ///< Between the hooks of a standard wait.
  /// The last operation, which a hook and an interceptor may both see.
  const void *LastObject;
  bool LastWasHook, LastWasAfter;
  /// The point before its latest lock, by how many it held there.
  PointNumber Locked[16];
  Time Skipped; ///< See Timeout.h.

  Seat &seat();
  Pulse &pulse() { return TheSession.Shared->pulseOf(seat().Tid); }
};

[[gnu::visibility("hidden")]] extern __thread Visitor Me;

/// Whether \p Code is in this library or the runtime.
bool isOwnCode(const void *Code);

/// The number of \p In on the board, or zero.
uint32_t moduleNumber(const Module *In);

/// The real time, whatever the program is being told.
Time realTime(clockid_t Clock = CLOCK_MONOTONIC);

inline Time toTime(const timespec &Value) {
  constexpr Time Most = INT64_MAX / Second / 4;
  return (Value.tv_sec > Most    ? Most
          : Value.tv_sec < -Most ? -Most
                                 : Value.tv_sec) *
             Second +
         Value.tv_nsec;
}

inline timespec toTimespec(Time Value) {
  return Value < 0 ? timespec{} : timespec{Value / Second, Value % Second};
}

} // namespace xrel::hunt

#endif // XREL_HUNT_SESSION_H
