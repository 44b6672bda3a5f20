//===- Sleeps.cpp - Interceptors for sleeps, polls and bare futexes -------===//
//
// Each is a pair of pause points, and a Timeout.
//
//===----------------------------------------------------------------------===//

// glibc would define some of these functions inline.
#undef _FORTIFY_SOURCE

#include "hunt/Intercept.h"

#include <csignal>
#include <cstdarg>
#include <cstring>
#include <linux/futex.h>
#include <poll.h>
#include <sched.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <unistd.h>

using namespace xrel;
using namespace xrel::hunt;

namespace {

/// Sleeps in slices. Returns zero or an errno value, as clock_nanosleep does.
int sleepThrough(Timeout &Limit, timespec *Left = nullptr) {
  XREL_FIND_REAL(clock_nanosleep);
  int Error = 0;
  do {
    const timespec Slice = toTimespec(Limit.length());
    if (Slice.tv_sec || Slice.tv_nsec)
      Error = Real(CLOCK_MONOTONIC, 0, &Slice, nullptr);
    else
      pthread_testcancel();
  } while (!Error && !Limit.isOver());
  if (Error && Left)
    *Left = toTimespec(Limit.left());
  return Error;
}

int withErrno(int Error) {
  if (Error)
    errno = Error;
  return Error ? -1 : 0;
}

/// For a \p Call that takes a timeout, and returns zero when that expires.
template <typename Function>
int pollFor(const PointsAround &Points, bool Anything, const timespec *Given,
            Function Call) {
  Timeout Limit(Points.place(), lengthOf(Given),
                Anything ? Timeout::Wait : Timeout::Sleep);
  if (!Limit.isSliced())
    return Call(Given);
  for (;;) {
    const timespec Slice = toTimespec(Limit.length());
    if (const int Result = Call(&Slice); Result || Limit.isOver())
      return Result;
  }
}

template <typename Function>
int pollFor(const PointsAround &Points, bool Anything, int Milliseconds,
            Function Call) {
  const timespec Given = toTimespec(Milliseconds * Millisecond);
  return pollFor(Points, Anything, Milliseconds < 0 ? nullptr : &Given,
                 [&](const timespec *Slice) {
                   return Call(Slice ? (toTime(*Slice) + Millisecond - 1) /
                                           Millisecond
                                     : -1);
                 });
}

/// The same for select, which clears its sets when it times out.
template <typename Function>
int selectFor(const PointsAround &Points, int Count, fd_set *const (&Sets)[3],
              const timespec *Given, Function Call) {
  if (Count < 0 || Count > FD_SETSIZE)
    return Call(Given);
  const size_t Size = (Count + NFDBITS - 1) / NFDBITS * sizeof(fd_mask);
  fd_set Saved[3];
  for (unsigned I = 0; I < 3; ++I)
    if (Sets[I])
      std::memcpy(&Saved[I], Sets[I], Size);
  return pollFor(Points, Count, Given, [&](const timespec *Slice) {
    for (unsigned I = 0; I < 3; ++I)
      if (Sets[I])
        std::memcpy(Sets[I], &Saved[I], Size);
    return Call(Slice);
  });
}

} // namespace

XREL_EXPORT int nanosleep(const timespec *Length, timespec *Left) {
  XREL_PAUSE_AROUND(nanosleep, Sleep);
  Timeout Limit(Points.place(), lengthOf(Length), Timeout::Sleep);
  return Limit.isSliced() ? withErrno(sleepThrough(Limit, Left))
                          : Real(Length, Left);
}

XREL_EXPORT int clock_nanosleep(clockid_t Clock, int Flags,
                                const timespec *Given, timespec *Left) {
  XREL_PAUSE_AROUND(clock_nanosleep, Sleep);
  if (Flags & TIMER_ABSTIME) {
    Timeout Limit(Points.place(), Clock, Given, Timeout::Sleep);
    return Limit.isSliced() ? sleepThrough(Limit)
                            : Real(Clock, Flags, Given, Left);
  }
  const bool Passes = Clock == CLOCK_MONOTONIC || Clock == CLOCK_REALTIME;
  Timeout Limit(Points.place(), Passes ? lengthOf(Given) : -1, Timeout::Sleep);
  return Limit.isSliced() ? sleepThrough(Limit, Left)
                          : Real(Clock, Flags, Given, Left);
}

XREL_EXPORT int thrd_sleep(const timespec *Length, timespec *Left) {
  XREL_PAUSE_AROUND(thrd_sleep, Sleep);
  Timeout Limit(Points.place(), lengthOf(Length), Timeout::Sleep);
  return Limit.isSliced() ? -!!sleepThrough(Limit, Left) : Real(Length, Left);
}

XREL_EXPORT int usleep(useconds_t Length) {
  XREL_PAUSE_AROUND(usleep, Sleep);
  Timeout Limit(Points.place(), Length * Microsecond, Timeout::Sleep);
  return Limit.isSliced() ? withErrno(sleepThrough(Limit)) : Real(Length);
}

XREL_EXPORT unsigned sleep(unsigned Length) {
  XREL_PAUSE_AROUND(sleep, Sleep);
  Timeout Limit(Points.place(), Length * Second, Timeout::Sleep);
  if (!Limit.isSliced())
    return Real(Length);
  timespec Left = {};
  withErrno(sleepThrough(Limit, &Left));
  return Left.tv_sec;
}

XREL_EXPORT int sched_yield() noexcept {
  XREL_PAUSE_AROUND(sched_yield, Sleep);
  return Real();
}

XREL_EXPORT void thrd_yield() {
  XREL_PAUSE_AROUND(thrd_yield, Sleep);
  Real();
}

XREL_EXPORT int poll(pollfd *Files, nfds_t Count, int Milliseconds) {
  XREL_PAUSE_AROUND(poll, Sleep);
  return pollFor(Points, Count, Milliseconds,
                 [&](int Slice) { return Real(Files, Count, Slice); });
}

XREL_EXPORT int ppoll(pollfd *Files, nfds_t Count, const timespec *Length,
                      const sigset_t *Mask) {
  XREL_PAUSE_AROUND(ppoll, Sleep);
  return pollFor(Points, Count, Length, [&](const timespec *Slice) {
    return Real(Files, Count, Slice, Mask);
  });
}

XREL_EXPORT int epoll_wait(int Set, epoll_event *Events, int Count,
                           int Milliseconds) {
  XREL_PAUSE_AROUND(epoll_wait, Sleep);
  return pollFor(Points, true, Milliseconds,
                 [&](int Slice) { return Real(Set, Events, Count, Slice); });
}

XREL_EXPORT int epoll_pwait(int Set, epoll_event *Events, int Count,
                            int Milliseconds, const sigset_t *Mask) {
  XREL_PAUSE_AROUND(epoll_pwait, Sleep);
  return pollFor(Points, true, Milliseconds, [&](int Slice) {
    return Real(Set, Events, Count, Slice, Mask);
  });
}

XREL_EXPORT int pselect(int Count, fd_set *In, fd_set *Out, fd_set *Errors,
                        const timespec *Length, const sigset_t *Mask) {
  XREL_PAUSE_AROUND(pselect, Sleep);
  return selectFor(Points, Count, {In, Out, Errors}, Length,
                   [&](const timespec *Slice) {
                     return Real(Count, In, Out, Errors, Slice, Mask);
                   });
}

XREL_EXPORT int select(int Count, fd_set *In, fd_set *Out, fd_set *Errors,
                       timeval *Length) {
  XREL_PAUSE_AROUND(select, Sleep);
  timespec Given = {};
  if (Length)
    Given = {Length->tv_sec + Length->tv_usec / 1'000'000,
             Length->tv_usec % 1'000'000 * Microsecond};
  Time Left = toTime(Given);
  return selectFor(Points, Count, {In, Out, Errors}, Length ? &Given : nullptr,
                   [&](const timespec *Slice) {
                     if (!Slice || Slice == &Given)
                       return Real(Count, In, Out, Errors, Length);
                     timeval Part = {Slice->tv_sec,
                                     Slice->tv_nsec / Microsecond};
                     const int Result = Real(Count, In, Out, Errors, &Part);
                     // Linux says how much of the time is left.
                     Left -= toTime(*Slice) - Part.tv_sec * Second -
                             Part.tv_usec * Microsecond;
                     const timespec Rest = toTimespec(Result ? Left : 0);
                     *Length = {Rest.tv_sec, Rest.tv_nsec / Microsecond};
                     return Result;
                   });
}

XREL_EXPORT int sigtimedwait(const sigset_t *Set, siginfo_t *Info,
                             const timespec *Length) {
  XREL_PAUSE_AROUND(sigtimedwait, Sleep);
  const int Signal = pollFor(Points, true, Length, [&](const timespec *Slice) {
    const int Result = Real(Set, Info, Slice);
    return Result < 0 && errno == EAGAIN ? 0 : Result;
  });
  return Signal ? Signal : -1;
}

/// The C++ libraries and many hand-made primitives reach futexes through this.
XREL_EXPORT long syscall(long Number, ...) noexcept {
  XREL_FIND_REAL(syscall);
  va_list Rest;
  va_start(Rest, Number);
  long Words[6];
  for (long &Word : Words)
    Word = va_arg(Rest, long);
  va_end(Rest);
  const auto Call = [&](long Fourth) {
    return Real(Number, Words[0], Words[1], Words[2], Fourth, Words[4],
                Words[5]);
  };
  // One that returns to libc is the runtime's tail call, as a thread ends.
  if (Number != SYS_futex || (!isOwnCode(__builtin_return_address(0)) &&
                              locate(__builtin_return_address(0)).In ==
                                  locate(reinterpret_cast<void *>(Real)).In))
    return Call(Words[3]);

  const int Command = static_cast<int>(Words[1]) & FUTEX_CMD_MASK;
  const bool Waits = Command == FUTEX_WAIT || Command == FUTEX_WAIT_BITSET;
  XREL_POINTS(Waits ? "futex-wait" : "futex-wake",
              Waits ? Deed::Wait : Deed::Signal);
  if (!Waits || !Words[3] || !Points.place())
    return Call(Words[3]);
  const auto *Given = toPointer<const timespec>(Words[3]);
  Timeout Limit =
      Command == FUTEX_WAIT
          ? Timeout(Points.place(), lengthOf(Given), Timeout::Wait)
          : Timeout(Points.place(),
                    Words[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME
                                                    : CLOCK_MONOTONIC,
                    Given, Timeout::Wait);
  if (!Limit.isSliced())
    return Call(Words[3]);
  for (;;) {
    const timespec Slice =
        Command == FUTEX_WAIT ? toTimespec(Limit.length()) : *Limit.deadline();
    const long Result = Call(static_cast<long>(toInteger(&Slice)));
    if (Result != -1 || errno != ETIMEDOUT || Limit.isOver())
      return Result;
  }
}
