//===- Proof.cpp - Proving that threads are stuck for good ----------------===//

#include "hang/Proof.h"

#include "hang/WaitGraph.h"
#include "support/Probe.h"
#include "support/Time.h"
#include "thread/ThreadState.h"

#include <algorithm>
#include <climits>
#include <ctime>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {
namespace {

/// The passes of the proof, over the threads that are Involved.
class Interval {
public:
  /// Pass 1, and the records of pass 2.
  explicit Interval(Span<Sample> All) : All(All) {
    const bool HasRoom = Counts.extend(All.Size);
    for (Sample &Each : All) {
      Each.Involved &= HasRoom;
      if (!Each.Involved)
        continue;
      countOf(Each) = switchesOf(Each.Tid);
      Each.Doing = activityOf(Each.Tid);
    }
    for (Sample &Each : All)
      if (Each.Involved)
        Each.Involved = resample(Each);
    confirmWaits(All);
  }

  /// Pass 3 for one thread.
  bool slept(const Sample &Each) const {
    if (Each.Doing.What != Activity::Futex ||
        activityOf(Each.Tid).What != Activity::Futex)
      return false;
    const Switches Before = countOf(Each), After = switchesOf(Each.Tid);
    return After.Asleep && After.Voluntary == Before.Voluntary &&
           After.Forced == Before.Forced && isCurrent(Each);
  }

  static bool waited(const Sample &Each) {
    return Each.Announced && Each.Object &&
           Each.Doing.What != Activity::Paused && isCurrent(Each);
  }

private:
  Switches &countOf(const Sample &Each) const {
    return Counts[&Each - All.Data];
  }

  Span<Sample> All;
  Vector<Switches> Counts;
};

/// Whether the timeout is one of the two that libc++ settles on in a long wait.
bool isLibcxxBackoff(const Activity &Doing) {
  const auto *Time = toPointer<timespec>(Doing.Timeout);
  if (!isMapped(Time, sizeof(*Time)))
    return false;
  return Doing.Address ? Time->tv_sec == 2 && !Time->tv_nsec
                       : !Time->tv_sec && Time->tv_nsec == 8'000'000;
}

/// libc++ builds some untimed waits from timed sleeps.
bool isPolling(const Sample &Each) {
  const Kind Primitive = Each.primitive();
  if (!Each.Announced || Each.Doing.What != Activity::Timed)
    return false;
  // A barrier's completion function runs inside the wait, and may sleep too.
  return Primitive == Kind::Barrier
             ? isLibcxxBackoff(Each.Doing)
             : Primitive == Kind::Latch || Primitive == Kind::Atomic ||
                   Primitive == Kind::Semaphore || Primitive == Kind::Callback;
}

/// Whether only a thread or signal handler of this process can end its sleep.
bool isSealed(const Sample &Each) {
  const Activity &Doing = Each.Doing;
  const Kind Primitive = Each.primitive();
  if (Doing.What != Activity::Futex && !isPolling(Each))
    return false;
  // An annotated primitive may have a timeout inside.
  if (Doing.Vague &&
      (!Each.Object || Primitive == Kind::Lock ||
       Primitive == Kind::CrossLock || Primitive == Kind::Completion))
    return false;
  if (Doing.Vague || isPolling(Each))
    return Primitive == Kind::Thread || !liesInSharedMemory(Each.Object);
  // Many futexes are flagged as shared though no other process can reach them.
  return Doing.Private || !liesInSharedMemory(toPointer(Doing.Address));
}

/// Waits until a polling thread has woken, tested its condition, and gone back
/// to sleep. The first switch may end a test that began earlier.
bool testsAgain(const Sample &Each) {
  const uint64_t Enough = switchesOf(Each.Tid).Voluntary + 2;
  for (unsigned Tries = 0; Tries < 200 && isCurrent(Each); ++Tries) {
    if (switchesOf(Each.Tid).Voluntary >= Enough)
      return true;
    // Its timeout may be long, and any user of a futex allows for a stray wake.
    if (Each.Doing.Address)
      syscall(SYS_futex, Each.Doing.Address, FUTEX_WAKE_PRIVATE, INT_MAX);
    nap();
  }
  return false;
}

/// Leaves out ThreadSanitizer's own thread, which only ever naps.
void dropSanitizerThread(Vector<Sample> &All) {
  Sample *Found = std::find_if(All.begin(), All.end(), [](const Sample &Each) {
    return !Each.Thread && activityOf(Each.Tid).What == Activity::Timed;
  });
  if (Found != All.end()) {
    *Found = All.end()[-1];
    All.truncate(All.size() - 1);
  }
}

bool addStrangers(Vector<Sample> &All) {
  const bool Listed = sampleStrangers(All);
  if (UnderThreadSanitizer)
    dropSanitizerThread(All);
  return Listed;
}

} // namespace

bool proveCycle(Span<Sample> All) {
  const Interval During(All);
  const WaitGraph Graph(All);
  if (!Graph.keepCycles())
    return false;
  // All of pass 2 must come before any of pass 3, so a thread that has moved
  // spoils this attempt, even if the cycle could do without it.
  const bool Still = std::all_of(All.begin(), All.end(), [&](const Sample &S) {
    return !S.Involved ||
           (S.Announced && !isCrosslock(S.primitive()) ? Interval::waited(S)
                                                       : During.slept(S));
  });
  for (Sample &Each : All)
    Each.Involved &= Still;
  return Still;
}

bool proveAllStuck(Vector<Sample> &All) {
  const auto Every = [&](auto Test) {
    return std::all_of(All.begin(), All.end(), Test);
  };
  // Most programs that stand still have a thread in a poll or a sleep.
  if (hasSignalHandlers() || !addStrangers(All) || !Every([](const Sample &S) {
        return S.Announced || activityOf(S.Tid).What == Activity::Futex;
      }))
    return false;

  for (Sample &Each : All)
    Each.Involved = true;
  const size_t Count = All.size();
  const Interval During({All.begin(), Count});
  Vector<Sample> Again;
  for (const Sample &Each : All)
    Again.push_back(Each);
  const bool Stuck =
      Every([](const Sample &S) { return S.Involved && isSealed(S); }) &&
      addStrangers(Again) && Again.size() == Count && !hasSignalHandlers() &&
      Every([](const Sample &S) { return !isPolling(S) || testsAgain(S); }) &&
      Every([&](const Sample &S) {
        return isPolling(S) ? Interval::waited(S) : During.slept(S);
      });
  for (Sample &Each : All)
    Each.Involved = Stuck;
  return Stuck && Count;
}

} // namespace xrel
