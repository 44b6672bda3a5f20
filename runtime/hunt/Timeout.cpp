//===- Timeout.cpp - Sleeps and timeouts that can be hurried --------------===//

#include "hunt/Timeout.h"

#include "hunt/Intercept.h"
#include "hunt/Session.h"
#include "object/Glibc.h"

#include <algorithm>

namespace xrel::hunt {
namespace {

constexpr Time ShortSlice = 250 * Millisecond;
/// A wait that is longer than this stands for one with no limit.
constexpr Time Endless = Second * 86400 * 7;

Time skewedTime() { return realTime() + TheSession.Self->Skew; }

} // namespace

Timeout::Timeout(uint32_t Place, Time Length, Style How) : How(How) {
  if (Place && Length >= 0)
    begin(Length);
}

Timeout::Timeout(uint32_t Place, clockid_t Clock, const timespec *Deadline,
                 Style How)
    : How(How), Clock(Clock), Given(Deadline) {
  if (Place && lengthOf(Deadline) >= 0 &&
      (Clock == CLOCK_MONOTONIC || Clock == CLOCK_REALTIME ||
       Clock == CLOCK_BOOTTIME))
    begin(
        std::max<Time>(0, toTime(*Deadline) - realTime(Clock) - skewOf(Clock)));
}

void Timeout::begin(Time Length) {
  Process &Self = *TheSession.Self;
  Active = true;
  Due = skewedTime() + Length;
  Me.seat().Due = realTime() + Length;
  Sliced = TheSession.LongWait && Length < Endless &&
           (Self.Hurry || Self.Skew ||
            Length > (How == Condition ? TheSession.LongWait : ShortSlice));
  if (TheSession.LongWait && !Sliced && Length < Endless)
    Self.SlicesEnd.raiseTo(realTime() + Length);
  Dozes = Length < (How == Sleep ? Endless : LongestExpectedWait);
  if (Dozes)
    Self.Dozing.add(1);
  if (Dozes && How == Sleep)
    Self.Sleeping.add(1);
  Me.pulse().InTimedCall = true;
}

Timeout::~Timeout() {
  if (!Active)
    return;
  Me.seat().Due = 0;
  if (Dozes) {
    TheSession.Self->LastDoze = realTime();
    TheSession.Self->Dozing.take();
  }
  if (Dozes && How == Sleep)
    TheSession.Self->Sleeping.take();
  Me.pulse().InTimedCall = false;
}

Time Timeout::left() const { return std::max<Time>(0, Due - skewedTime()); }

Time Timeout::length() {
  Process &Self = *TheSession.Self;
  const Time Left = left();
  Last = true;
  if (Self.Hurry) {
    if (Me.Skipped >= TimeToSkip)
      return Left;
    Me.Skipped += Left;
    Self.Skew.add(Left);
    return 0;
  }
  const Time Next =
      std::min(Left, How == Condition ? TheSession.LongWait : ShortSlice);
  Last = Next == Left;
  Self.SlicesEnd.raiseTo(realTime() + Next);
  return Next;
}

const timespec *Timeout::deadline() {
  if (!Sliced)
    return Given;
  const Time Length = length();
  Slice = toTimespec(realTime(Clock) + Length - (Length ? 0 : Millisecond));
  return &Slice;
}

Time lengthOf(const timespec *Given) {
  return Given && Given->tv_sec >= 0 && Given->tv_nsec >= 0 &&
                 Given->tv_nsec < Second
             ? toTime(*Given)
             : -1;
}

Time skewOf(clockid_t Clock) {
  const bool CountsWork = Clock < 0 || Clock == CLOCK_PROCESS_CPUTIME_ID ||
                          Clock == CLOCK_THREAD_CPUTIME_ID;
  return TheSession.Self && !CountsWork ? TheSession.Self->Skew.get() : 0;
}

clockid_t clockOf(const pthread_cond_t *Condition) {
  XREL_FIND_REAL(pthread_cond_init);
  return glibc::isConditionMonotonic(Condition, Real) ? CLOCK_MONOTONIC
                                                      : CLOCK_REALTIME;
}

} // namespace xrel::hunt
