//===- Points.h - Pause points around interceptors and hooks ----*- C++ -*-===//
//
// Every file of libxrel_hunt.so starts with this one. So each interceptor gets
// a PointsAround, and calls the real function through a RealCall. The runtime
// calls HuntLink::Point for the plugin's hooks. Where both see one operation,
// each of its two points counts once.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HUNT_POINTS_H
#define XREL_HUNT_POINTS_H

#include "hunt/Places.h"
#include "hunt/Timeout.h"
#include "xrel/abi.h"

#include <cerrno>
#include <pthread.h>
#include <threads.h>
#include <type_traits>

namespace xrel::hunt {

/// Passes the point before a call when it is made, and the point after it when
/// it is destroyed. Keeps errno.
class PointsAround {
public:
  PointsAround(const Called &Call, const void *Object);
  PointsAround(const abi::Site &Where, const volatile void *Object,
               const void *Return, const void *Stack);
  ~PointsAround();
  PointsAround(const PointsAround &) = delete;
  PointsAround &operator=(const PointsAround &) = delete;

  /// Zero if the call is not one of the program's own.
  uint32_t place() const { return Number; }
  bool isRuntimes() const { return FromRuntime; }

private:
  void enter(const Called &Call);

  const void *Object;
  uint32_t Number = 0;
  bool FromRuntime = false;
};

/// Replaces a new thread's routine and argument with ones that pass its start
/// and end. If the thread is not created after all, call abandonSpawn.
void wrapSpawn(const PointsAround &Spawn, void *&Routine, void *&Argument);
void abandonSpawn(void *Routine, void *Argument);

/// The calling thread has joined another.
void noteJoin();

/// The function behind an interceptor, with what a hunt adds to its call.
template <typename Function> class RealCall {
public:
  RealCall(Function Real, const abi::Site &Where, const PointsAround &Points)
      : Real(Real), Where(Where), Points(Points) {}

  template <typename... Types> auto operator()(Types... Arguments) const {
    if constexpr ((std::is_same_v<Types, const timespec *> || ...))
      return joined(timed(Arguments...));
    else if constexpr (std::is_same_v<decltype(Real(Arguments...)), int>)
      return joined(Real(Arguments...));
    else
      return Real(Arguments...);
  }

  int operator()(pthread_t *Thread, const pthread_attr_t *Attributes,
                 void *(*Start)(void *), void *Argument) const {
    return spawn(Start, Argument, Thread, Attributes);
  }
  int operator()(thrd_t *Thread, thrd_start_t Start, void *Argument) const {
    return spawn(Start, Argument, Thread);
  }

private:
  int joined(int Result) const {
    if (!Result && Where.Primitive == abi::Kind::Thread &&
        Where.Operation != abi::Op::Destroy)
      noteJoin();
    return Result;
  }

  template <typename Routine, typename... Types>
  int spawn(Routine Start, void *Argument, Types... Before) const {
    void *Wrapped = reinterpret_cast<void *>(Start);
    wrapSpawn(Points, Wrapped, Argument);
    const int Result =
        Real(Before..., reinterpret_cast<Routine>(Wrapped), Argument);
    if (Result)
      abandonSpawn(Wrapped, Argument);
    return Result;
  }

  /// Of all their arguments, only a clock is an int and only a deadline is a
  /// timespec.
  template <typename... Types> int timed(Types... Arguments) const {
    const timespec *Deadline = nullptr;
    clockid_t Clock = CLOCK_REALTIME;
    const auto Read = [&](auto Argument) {
      if constexpr (std::is_same_v<decltype(Argument), const timespec *>)
        Deadline = Argument;
      else if constexpr (std::is_same_v<decltype(Argument), clockid_t>)
        Clock = Argument;
      else if constexpr (std::is_same_v<decltype(Argument), pthread_cond_t *>)
        Clock = clockOf(Argument);
    };
    (Read(Arguments), ...);
    const bool IsCondition = Where.Primitive == abi::Kind::Condition;
    Timeout Limit(Points.place(), Clock, Deadline,
                  IsCondition ? Timeout::Condition : Timeout::Wait);
    const auto Swap = [&](auto Argument) {
      if constexpr (std::is_same_v<decltype(Argument), const timespec *>)
        return Limit.deadline();
      else
        return Argument;
    };
    for (;;) {
      const int Result = Real(Swap(Arguments)...);
      if (!isTimeout(Where, Result) || Limit.isOver())
        return Result;
      // A signal may come while the mutex is taken back, so wake spuriously.
      if (IsCondition)
        return 0;
    }
  }

  static bool isTimeout(const abi::Site &Where, int Result) {
    return Result == ETIMEDOUT || (Result == -1 && errno == ETIMEDOUT) ||
           (Result == thrd_timedout && Where.Call[0] != 'p');
  }

  Function Real;
  const abi::Site &Where;
  const PointsAround &Points;
};

} // namespace xrel::hunt

#define XREL_DECLARE_REAL(NAME, OBJECT)                                        \
  const ::xrel::hunt::PointsAround Points(                                     \
      Self.Where, OBJECT, __builtin_return_address(0), __builtin_dwarf_cfa()); \
  const ::xrel::hunt::RealCall Real(Self.next<decltype(&(NAME))>(),            \
                                    Self.Where, Points)

#endif // XREL_HUNT_POINTS_H
