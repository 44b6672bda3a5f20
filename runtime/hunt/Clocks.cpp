//===- Clocks.cpp - Interceptors for clocks and timers --------------------===//
//
// Clocks run ahead once the process is hurried: see Timeout.h. Timers and the
// timeouts of sockets are not hurried, so the tool is told of them, and does
// not call the process hung while one may still go off.
//
//===----------------------------------------------------------------------===//

#include "hunt/Intercept.h"

#include <csignal>
#include <cstring>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <unistd.h>

using namespace xrel;
using namespace xrel::hunt;

namespace {

Time fromTimeval(const timeval &Value) {
  return toTime({Value.tv_sec, Value.tv_usec * Microsecond});
}

Time skewFor(const void *Return, clockid_t Clock) {
  const Time Skew = skewOf(Clock);
  return Skew && !isOwnCode(Return) ? Skew : 0;
}

/// When a timer will go off for the last time.
Time lastDue(Time Left, Time Interval) {
  return Interval && Interval < LongestExpectedWait ? INT64_MAX
                                                    : realTime() + Left;
}

/// An alarm that nothing handles can only kill the process.
void noteAlarm(Time Length, Time Interval = 0) {
  struct sigaction Action = {};
  sigset_t Blocked;
  if (!TheSession.Self || sigaction(SIGALRM, nullptr, &Action) != 0 ||
      pthread_sigmask(SIG_BLOCK, nullptr, &Blocked) != 0)
    return;
  const bool Noticed =
      Action.sa_handler != SIG_DFL || sigismember(&Blocked, SIGALRM);
  TheSession.Self->AlarmDue = Noticed && Length ? lastDue(Length, Interval) : 0;
}

/// Sets a timer by \p Set, and asks it by \p Get when that will be.
template <typename Setter, typename Getter>
int setTimer(bool Absolute, const itimerspec *Given, Setter Set, Getter Get) {
  itimerspec Real;
  if (const Time Skew = skewOf(CLOCK_MONOTONIC);
      Skew && Absolute && Given && lengthOf(&Given->it_value) > 0) {
    Real = {Given->it_interval,
            toTimespec(std::max<Time>(1, toTime(Given->it_value) - Skew))};
    Given = &Real;
  }
  const int Result = Set(Given);
  if (itimerspec Left; !Result && TheSession.Self && Get(&Left) == 0 &&
                       toTime(Left.it_value) < LongestExpectedWait)
    TheSession.Self->TimerDue.raiseTo(
        lastDue(toTime(Left.it_value), toTime(Left.it_interval)));
  return Result;
}

} // namespace

XREL_EXPORT int clock_gettime(clockid_t Clock, timespec *Now) noexcept {
  // Allocators ask the time, to age their caches, and dlsym cannot nest.
  if (preload::Function::isFinding()) {
    *Now = {};
    return 0;
  }
  XREL_FIND_REAL(clock_gettime);
  const int Result = Real(Clock, Now);
  if (const Time Skew = skewFor(__builtin_return_address(0), Clock);
      Skew && !Result)
    *Now = toTimespec(toTime(*Now) + Skew);
  return Result;
}

XREL_EXPORT int timespec_get(timespec *Now, int Base) noexcept {
  XREL_FIND_REAL(timespec_get);
  const int Result = Real(Now, Base);
  if (const Time Skew = skewOf(CLOCK_REALTIME); Skew && Result)
    *Now = toTimespec(toTime(*Now) + Skew);
  return Result;
}

XREL_EXPORT int gettimeofday(timeval *Now, void *Zone) noexcept {
  XREL_FIND_REAL(gettimeofday);
  const int Result = Real(Now, Zone);
  if (const Time Skew = skewOf(CLOCK_REALTIME); Skew && !Result) {
    const timespec Ahead = toTimespec(realTime(CLOCK_REALTIME) + Skew);
    *Now = {Ahead.tv_sec, Ahead.tv_nsec / Microsecond};
  }
  return Result;
}

XREL_EXPORT time_t time(time_t *Into) noexcept {
  XREL_FIND_REAL(time);
  const Time Skew = skewOf(CLOCK_REALTIME);
  if (!Skew)
    return Real(Into);
  const time_t Now = (realTime(CLOCK_REALTIME) + Skew) / Second;
  return Into ? *Into = Now : Now;
}

XREL_EXPORT unsigned alarm(unsigned Length) noexcept {
  XREL_FIND_REAL(alarm);
  noteAlarm(Length * Second);
  return Real(Length);
}

XREL_EXPORT int setitimer(__itimer_which_t Which, const itimerval *Given,
                          itimerval *Old) noexcept {
  XREL_FIND_REAL(setitimer);
  const int Result = Real(Which, Given, Old);
  if (itimerval Left;
      !Result && Which == ITIMER_REAL && getitimer(Which, &Left) == 0)
    noteAlarm(fromTimeval(Left.it_value), fromTimeval(Left.it_interval));
  return Result;
}

XREL_EXPORT int timer_settime(timer_t Timer, int Flags, const itimerspec *Given,
                              itimerspec *Old) noexcept {
  XREL_FIND_REAL(timer_settime);
  return setTimer(
      Flags & TIMER_ABSTIME, Given,
      [&](const itimerspec *New) { return Real(Timer, Flags, New, Old); },
      [&](itimerspec *Left) { return timer_gettime(Timer, Left); });
}

XREL_EXPORT int timerfd_settime(int Timer, int Flags, const itimerspec *Given,
                                itimerspec *Old) noexcept {
  XREL_FIND_REAL(timerfd_settime);
  return setTimer(
      Flags & TFD_TIMER_ABSTIME, Given,
      [&](const itimerspec *New) { return Real(Timer, Flags, New, Old); },
      [&](itimerspec *Left) { return timerfd_gettime(Timer, Left); });
}

XREL_EXPORT int setsockopt(int Socket, int Level, int Option, const void *Value,
                           socklen_t Size) noexcept {
  XREL_FIND_REAL(setsockopt);
  const int Result = Real(Socket, Level, Option, Value, Size);
  if (!Result && TheSession.Self && Level == SOL_SOCKET &&
      (Option == SO_RCVTIMEO || Option == SO_SNDTIMEO)) {
    timeval Given;
    std::memcpy(&Given, Value, sizeof(Given));
    TheSession.Self->SocketTimeout.raiseTo(fromTimeval(Given));
  }
  return Result;
}
