//===- Stall.cpp - Telling a deadlock from a pause ------------------------===//

#include "hang/Stall.h"

#include "crossrelease/Checker.h"
#include "hang/Explain.h"
#include "hang/Proof.h"
#include "hang/WaitGraph.h"
#include "support/HashMap.h"
#include "support/HuntLink.h"
#include "support/Options.h"
#include "support/Time.h"

#include <algorithm>
#include <new>
#include <utility>

namespace xrel {
namespace {

uint64_t patience() { return std::max(options().HangAfter, 3U) * Millisecond; }
uint64_t stallTime() { return options().StallWarning * Second; }

/// A holder that polls may give up by itself, so it gets this many times as
/// long as one that waits for an event.
constexpr unsigned PollersPatience = 4;

/// What the holder of a lock has done while a thread waited for it.
class HolderWatch {
public:
  /// Call at each poll. \p WaiterRan is the waiting thread's processor time.
  void look(pid_t Holder, uint64_t WaiterRan, uint64_t Now) {
    const uint64_t Ran = processorTime(Holder);
    // A waiter that is woken has only lost a race for the lock.
    if (Holder != Tid || WaiterRan != Waiter)
      *this = {Holder, WaiterRan, Ran, Now};
    Rounds += std::exchange(Last, Ran) != Ran;
  }

  /// Whether it has woken again and again for \p Time, and done little.
  bool hasPolledFor(uint64_t Time, uint64_t Now) const {
    return Rounds >= FewestRounds && Now - Since >= Time &&
           Last - First < (Now - Since) / 4;
  }

  HolderWatch() = default;

private:
  static constexpr unsigned FewestRounds = 3;

  HolderWatch(pid_t Tid, uint64_t Waiter, uint64_t Ran, uint64_t Now)
      : Tid(Tid), Waiter(Waiter), First(Ran), Last(Ran), Since(Now) {}

  pid_t Tid = 0;
  unsigned Rounds = 0;
  uint64_t Waiter = 0, First = 0, Last = 0, Since = 0;
};

/// The watchdog's notes on a thread.
struct Watch {
  uint64_t Version;
  uint64_t Since;     ///< When Version was first seen.
  uint64_t Ran;       ///< Its processor time, once it has stood still.
  uint64_t IdleSince; ///< When that last changed.
  bool Spins;         ///< It has run on since it stood still.
  enum : uint8_t { Nothing, Warning, Error } Reported;
  HolderWatch Blocker = {};
};

/// Spaces out attempts that keep failing on the same threads.
class Backoff {
public:
  bool isDue(uint64_t Threads, uint64_t Now) {
    if (Threads != Last)
      Delay = Next = 0;
    Last = Threads;
    if (Now < Next)
      return false;
    Next = Now + Delay;
    Delay = std::min(2 * Delay + pollInterval() / 2, 16 * patience());
    return true;
  }

private:
  uint64_t Last = 0, Next = 0, Delay = 0;
};

/// Only for the watchdog's thread.
struct Notes {
  LastingHashMap<Watch> BySlot;
  Backoff Everyone, Cycles, Suspects;
} Kept;

class Poll {
public:
  void run() {
    sampleThreads(All);
    for (const Sample &Each : All) {
      Watch *Its = Kept.BySlot.insert(Each.Slot);
      if (!Its)
        return;
      if (Its->Version != Each.Version)
        *Its = {Each.Version, Now, 0, Now, false, Watch::Nothing};
    }
    // An attempt reads the samples anew, so each poll makes at most one.
    if (!All.failed() && !tryEveryone() && !tryCycles())
      trySuspects();
  }

private:
  Span<Sample> all() const { return {All.begin(), All.size()}; }

  static Watch &watchOf(const Sample &Each) {
    return *Kept.BySlot.find(Each.Slot);
  }

  /// Allows for polls that come a little early.
  bool hasLasted(uint64_t Since, uint64_t Time) const {
    return Now - Since + pollInterval() / 2 >= Time && Now != Since;
  }
  bool isStill(const Sample &Each, uint64_t Time) const {
    const Watch &Its = watchOf(Each);
    return Its.Version == Each.Version && hasLasted(Its.Since, Time);
  }

  /// Whether the thread has had no processor time for a while.
  bool isIdle(const Sample &Each) const {
    Watch &Its = watchOf(Each);
    if (const uint64_t Ran = processorTime(Each.Tid); Ran != Its.Ran) {
      Its.Spins |= Its.Ran != 0;
      Its.Ran = Ran;
      Its.IdleSince = Now;
    }
    return hasLasted(Its.IdleSince, patience() - pollInterval());
  }

  /// Whether some of the Involved threads have had no report of that grade. A
  /// holder that polls is only named in the warnings about others.
  bool isNews(uint8_t Grade) const {
    return std::any_of(All.begin(), All.end(), [&](const Sample &Each) {
      return Each.Involved && Each.Thread &&
             (Each.Object || Grade == Watch::Error) &&
             watchOf(Each).Reported < Grade;
    });
  }

  bool isDue(Backoff &Attempts, uint8_t Grade) const {
    uint64_t Threads = 0;
    for (const Sample &Each : All)
      Threads += Each.Involved ? Each.Version : 0;
    return isNews(Grade) && Attempts.isDue(Threads, Now);
  }

  void report(bool Proven) {
    const auto Grade = Proven ? Watch::Error : Watch::Warning;
    if (!isNews(Grade))
      return;
    for (const Sample &Each : All)
      if (Each.Involved && Each.Thread)
        watchOf(Each).Reported = std::max(watchOf(Each).Reported, Grade);
    if (explainHang(all(), Proven) && Proven &&
        options().OnHang != HangAction::Wait)
      endProcess();
  }

  bool tryEveryone() {
    bool Quiet = std::all_of(All.begin(), All.end(), [&](const Sample &Each) {
      return isStill(Each, 0);
    });
    if (!Quiet)
      return false;
    for (Sample &Each : All) {
      Each.Involved = true;
      Quiet &= (Each.Announced || isIdle(Each)) && isStill(Each, patience());
    }
    if (!Quiet || !isDue(Kept.Everyone, Watch::Error))
      return false;
    if (proveAllStuck(All))
      report(true);
    return true;
  }

  /// Marks the threads that seem to have been waiting for \p Time.
  void markWaiters(uint64_t Time) {
    for (Sample &Each : All) {
      const bool Old = Each.Object && isStill(Each, Time);
      if (Old)
        checkLockWord(Each);
      Each.Involved = Old && Each.Object;
    }
  }

  bool tryCycles() {
    markWaiters(patience());
    if (!WaitGraph(all()).keepCycles() || !isDue(Kept.Cycles, Watch::Error))
      return false;
    // A thread that has had no time to try a lock may not even be contending.
    for (Sample &Each : All)
      if (Each.Involved && Each.Announced) {
        isIdle(Each);
        Each.Involved = watchOf(Each).Spins ||
                        activityOf(Each.Tid).What != Activity::Running;
      }
    if (proveCycle(all()))
      report(true);
    return true;
  }

  /// Whether \p Waiter came for the lock by the same path as its holder, as
  /// consumers do that take turns at one queue.
  static bool isQueueingBehind(const Sample &Waiter, const Sample &Holder) {
    return std::any_of(
        Holder.Holds.begin(), Holder.Holds.end(), [&](const HeldLock &Entry) {
          return Entry.Address == Waiter.Object &&
                 TheGraph.Uses[Entry.use()].Trace == Waiter.use().Trace;
        });
  }

  /// Whether \p Holder has done nothing but poll for as long as \p Waiter has
  /// been held up by it, and that is long.
  bool onlyPolls(const Sample &Holder, const Sample &Waiter) const {
    HolderWatch &Its = watchOf(Waiter).Blocker;
    Its.look(Holder.Tid, processorTime(Waiter.Tid), Now);
    return Its.hasPolledFor((PollersPatience - 1) * stallTime(), Now) &&
           activityOf(Holder.Tid).What == Activity::Timed;
  }

  /// Of the Involved threads, keeps those that are blocked on a lock whose
  /// holder, directly or through others, waits for an event, polls or is gone.
  void keepSuspects() {
    const WaitGraph Graph(all());
    const auto Next = [&](const Sample &Each) {
      return Each.Retakes && !isRetaking(Each) ? nullptr
                                               : Graph.blockerOf(Each);
    };
    Vector<Sample *> Suspects;
    for (Sample &Start : All) {
      if (!Start.Involved || isEvent(Start.primitive()))
        continue;
      const size_t Before = Suspects.size();
      Sample *End = &Start, *After = Next(Start);
      const bool Queues = After && isQueueingBehind(Start, *After);
      Suspects.push_back(End);
      for (size_t Steps = 0; After && After->Involved && Steps < All.size();
           ++Steps, After = Next(*End))
        Suspects.push_back(End = After);
      const Kind Awaited = End->primitive();
      const bool Stalls = isCrosslock(Awaited)
                              ? End != &Start && Awaited != Kind::Thread
                              : !After && leaverOf(*End).Thread;
      if (!Queues && After && onlyPolls(*After, Start))
        Suspects.push_back(After);
      else if (Queues || After || !Stalls)
        Suspects.truncate(Before);
    }
    for (Sample &Each : All)
      Each.Involved = false;
    for (Sample *Each : Suspects)
      Each->Involved = true;
  }

  void trySuspects() {
    if (!options().StallWarning)
      return;
    markWaiters(stallTime());
    // Only a mutex shows whether the thread that asked for it last has it.
    for (Sample &Each : All)
      if (Each.Involved && !Each.Announced && !Each.mutex()) {
        Each.Doing = activityOf(Each.Tid);
        if (Each.Doing.What == Activity::Timed)
          confirmWait(Each, {});
        Each.Involved = Each.Object;
      }
    keepSuspects();
    if (!isDue(Kept.Suspects, Watch::Warning))
      return;
    for (Sample &Each : All)
      if (Each.Involved)
        Each.Doing = activityOf(Each.Tid);
    confirmWaits(all());
    for (Sample &Each : All)
      Each.Involved &= Each.Object && Each.Doing.What != Activity::Paused;
    keepSuspects();
    report(false);
  }

  const uint64_t Now = now();
  Vector<Sample> All;
};

} // namespace

uint64_t pollInterval() { return std::min(patience() / 3, 250 * Millisecond); }

void lookForHang() {
  if (isHunted() && __xrel_hunt.IsParentLate())
    return;
  if (!areThreadsStopped())
    Poll().run();
}

void forgetPolls() { new (&Kept) Notes(); }

} // namespace xrel
