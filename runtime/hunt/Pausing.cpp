//===- Pausing.cpp - Holding a thread at a point --------------------------===//

#include "hunt/Pausing.h"

#include "hang/Kernel.h"
#include "hunt/Session.h"

#include <algorithm>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel::hunt {
namespace {

constexpr Time ShortestNap = 200 * Microsecond, LongestNap = 4 * Millisecond;

/// What the threads that are not held are up to, from least to most.
enum class Others : uint8_t {
  Blocked,   ///< Only a held thread can wake any of them in time.
  Active,    ///< One runs, polls, or waits for something outside.
  Promising, ///< One will soon wake from a sleep that is news.
};

Span<Pause> ownPauses() {
  return TheSession.Shared->pausesOf(*TheSession.Self);
}

/// Calls \p Visit with each thread of the program that is not held.
template <typename Function> bool forEachOther(Function Visit) {
  Vector<pid_t> Threads;
  const bool Whole = listThreads(Threads);
  for (const pid_t Tid : Threads) {
    const Seat &Its = seatOf(Tid);
    if (Its.Tid == Tid && !Its.Aside)
      Visit(Tid, Its);
    else if (Its.Tid != Tid && !isRuntimeThread(Tid))
      Visit(Tid, Seat{});
  }
  return Whole;
}

Others survey(Time Until) {
  // The two sides of a fork cannot see each other's threads.
  Others Most = TheSession.Self->ForkLocks ? Others::Active : Others::Blocked;
  const bool Listed = forEachOther([&](pid_t Tid, const Seat &Its) {
    const Time Due = Its.Due;
    if (Due && Due <= Until) {
      Most = std::max(Most, Its.News ? Others::Promising : Others::Active);
    } else if (Most == Others::Blocked) {
      const Activity Doing = activityOf(Tid);
      if (Doing.What != Activity::Futex && Doing.What != Activity::Exited &&
          (!Due || Doing.What != Activity::Timed))
        Most = Others::Active;
    }
  });
  return Listed ? Most : Others::Active;
}

/// When the pauses that must end before \p Mine will have, or zero.
Time turnOf(const Pause &Mine) {
  Time Last = 0;
  for (const Pause &Each : ownPauses())
    if (&Each < &Mine && Each.State == Pause::Holding)
      Last = std::max<Time>(Last, Each.Until);
  return Last;
}

/// Not by a futex or a sleep, which the watchdog could take for a real wait.
void nap(Time Length) {
  timespec For = toTimespec(Length);
  syscall(SYS_ppoll, nullptr, 0, &For, nullptr, 0);
}

/// Returns the time.
Time markPause() {
  const Time Now = realTime();
  TheSession.Self->LastPause.raiseTo(Now);
  TheSession.Shared->LastPause.raiseTo(Now);
  return Now;
}

Time processorTimeOfOthers() {
  Time Sum = 0;
  forEachOther([&](pid_t Tid, const Seat &) {
    Sum += static_cast<Time>(processorTime(Tid));
  });
  return Sum;
}

/// Whether one of the others is ready to run, and the machine is so busy that
/// they have not had the time that \p Mine was to give them. They had run for
/// \p Before when it began.
bool areOthersStarved(const Pause &Mine, Time Before, Time Now) {
  if (Now >= Mine.Until + Second ||
      processorTimeOfOthers() - Before >= Mine.Patience / 2)
    return false;
  bool IsReady = false;
  forEachOther([&](pid_t Tid, const Seat &) {
    IsReady = IsReady || activityOf(Tid).What == Activity::Running;
  });
  return IsReady;
}

Pause::Phase awaitOthers(Pause &Mine) {
  const Time Before = processorTimeOfOthers();
  unsigned Calm = 0;
  for (Time Length = ShortestNap, Lively = Mine.Began;;) {
    nap(Length);
    Length = std::min(Length + Length / 4, LongestNap);
    const Time Now = markPause();
    if (turnOf(Mine) + Second > Now) {
      Mine.Until = Now + Mine.Longest;
      Lively = Now;
      Length = Millisecond;
      Calm = 0;
      continue;
    }
    if (Now >= Mine.Until && !areOthersStarved(Mine, Before, Now))
      return Pause::TimeUp;
    if (Mine.Stubborn)
      continue;
    // The threads are read one by one, and one may wake another meanwhile.
    const Others Doing = survey(Mine.Until);
    Calm = Doing == Others::Blocked ? Calm + 1 : 0;
    if (Calm == 2)
      return Pause::AllBlocked;
    if (Calm)
      Length = ShortestNap;
    Lively = std::max<Time>(Lively, Doing == Others::Promising
                                        ? Now
                                        : TheSession.Self->LastNews.get());
    if (Now - Lively > Mine.Patience && !areOthersStarved(Mine, Before, Now))
      return Pause::NoNews;
  }
}

bool isDue(const Pause &Mine, uint32_t Visit) {
  if (Mine.Visit != NextVisit)
    return Visit >= Mine.Visit;
  const Span<Pause> All = ownPauses();
  const Pause *Each = &Mine;
  while (Each != All.begin() && Each[-1].Trial == Mine.Trial)
    --Each;
  for (; Each != All.end() && Each->Trial == Mine.Trial; ++Each)
    if (Each->State != Pause::Planned)
      return true;
  return false;
}

/// Takes the process's turn for \p Mine's trial, if no other trial has it.
bool begin(Pause &Mine) {
  Process &Self = *TheSession.Self;
  if (Self.PausesHolding.add(1) == 0)
    Self.TrialHolding = Mine.Trial;
  if (Self.TrialHolding == Mine.Trial &&
      Mine.State.replace(Pause::Planned, Pause::Holding))
    return true;
  Self.PausesHolding.take();
  return false;
}

void hold(Pause &Mine, Sighting Who, uint32_t Visit) {
  Seat &Here = Me.seat();
  Mine.Who = Who;
  Mine.AtVisit = Visit;
  Mine.Held.add(1);
  Mine.Began = markPause();
  Mine.Until = Mine.Began + Mine.Longest;
  Here.Aside = true;
  const Pause::Phase Why = awaitOthers(Mine);

  unsigned Count = 0;
  forEachOther([&](pid_t, const Seat &Its) {
    if (Its.At && Count < std::size(Mine.Others))
      Mine.Others[Count++] = {Its.Thread, Its.At};
  });
  // First, so that the next pause of the trial sees this thread running.
  Here.Aside = false;
  Mine.Ended = markPause();
  Mine.State = Why;
  TheSession.Self->PausesHolding.take();
}

void joinGathering(Pause &Theirs) {
  Seat &Here = Me.seat();
  Theirs.Held.add(1);
  Here.Aside = true;
  const Time Began = realTime();
  while (Theirs.State == Pause::Holding &&
         realTime() < std::max<Time>(Theirs.Until, Began) + Second)
    nap(Millisecond);
  Here.Aside = false;
}

/// Tells the last pause of the trial under way where the others get to.
void notePassage(PointNumber At, uint32_t Visit) {
  Pause *Last = nullptr;
  for (Pause &Each : ownPauses())
    if (Each.State == Pause::Holding)
      Last = &Each;
  if (!Last)
    return;
  for (Pause::Passage &Each : Last->Passed) {
    if (Each.At == At)
      return;
    if (!Each.At && Each.At.replace(0, At)) {
      Each.Visit = Visit;
      return;
    }
  }
}

uint32_t count(Point &Here, Deed What, const VisitorFacts &Facts, Seat &Mine) {
  const uint32_t Visit = Here.Visits.add(1) + 1;
  const bool FirstInCompany = TheSession.HasCompany && !Here.FirstInCompany &&
                              Here.FirstInCompany.replace(0, Visit);
  if (Visit == 1 || FirstInCompany) {
    Here.Era = TheSession.Era;
    Here.SeenAt = realTime();
    Here.Thread = Facts.Number;
    if (Facts.LocksHeld && Facts.LocksHeld <= std::size(Me.Locked))
      Here.Section = Me.Locked[Facts.LocksHeld - 1];
    Here.LocksHeld = std::min(Facts.LocksHeld, 255U);
  }
  if (!TheSession.Shared->IsRepeat)
    Here.LastAt = realTime();
  Pulse &Beat = Me.pulse();
  Beat.Visits = Beat.Visits + 1;
  Beat.Polls = Beat.Polls + (What == Deed::Sleep);
  Beat.Signals = Beat.Signals + (What == Deed::Signal);
  if (Here.LastTid != Me.Tid && Here.LastTid.exchange(Me.Tid))
    Here.ManyThreads = true;
  Mine.News = Visit <= VisitsThatAreNews || FirstInCompany;
  if (Mine.News)
    TheSession.Self->LastNews = realTime();
  return Visit;
}

} // namespace

void visit(PointNumber At, const VisitorFacts &Facts) {
  Place &Where = TheSession.Shared->Places[At / 2];
  Point &Here = Where.Points[At % 2];
  Process &Self = *TheSession.Self;
  Seat &Mine = Me.seat();
  Mine.Thread = Facts.Number;
  Mine.At = At;
  const uint32_t Visit = count(Here, Where.What, Facts, Mine);
  if (Where.What == Deed::Lock && At % 2 == 0 &&
      Facts.LocksHeld < std::size(Me.Locked))
    Me.Locked[Facts.LocksHeld] = At;
  const bool MayBlock = Where.What == Deed::Lock || Where.What == Deed::Wait;
  if (MayBlock && TheSession.InFork)
    Self.ForkLocks = true;
  if (Self.PausesHolding && At % 2 == 0 &&
      (MayBlock || Where.What == Deed::Signal))
    notePassage(At, Visit);

  for (uint32_t Number = Here.FirstPause; Number && Number <= Here.LastPause;
       ++Number) {
    Pause &Each = TheSession.Shared->Pauses[Number];
    if (Each.Point != Where.Key + At % 2 || !isDue(Each, Visit) || Self.Hurry)
      continue;
    if (Each.State == Pause::Planned && begin(Each))
      return hold(Each, {Facts.Number, At}, Visit);
    if (Each.Gathers && Each.State == Pause::Holding)
      return joinGathering(Each);
  }
}

} // namespace xrel::hunt
