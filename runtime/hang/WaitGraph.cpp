//===- WaitGraph.cpp - Which threads keep which from going on -------------===//

#include "hang/WaitGraph.h"

#include "crossrelease/Checker.h"
#include "object/Glibc.h"
#include "primitives/Ownership.h"
#include "support/HashMap.h"
#include "support/Probe.h"

#include <algorithm>

namespace xrel {
namespace {

Access modeOf(const HeldLock &Entry) { return TheGraph.Uses[Entry.use()].Mode; }

bool isQueuedWriter(const Sample &Each) {
  return Each.Object && !isCrosslock(Each.primitive()) &&
         Each.use().Mode == Access::Exclusive;
}

/// A reader that glibc holds back for a writer sleeps on the lock's first word.
/// One that sleeps elsewhere has been let in, and only awaits its wake-up.
bool queuesBehindWriters(const Sample &Reader) {
  const uintptr_t Futex = Reader.Doing.Address;
  if (Reader.use().Mode != Access::SharedQueued)
    return false;
  if (Reader.primitive() != Kind::RwLock)
    return true;
  return Reader.Doing.Vague ? countSleepers(Reader.Object, sizeof(int), 1)
                            : !Futex || Futex == toInteger(Reader.Object);
}

} // namespace

bool isRetaking(const Sample &Waiter) {
  return Waiter.Retakes && Waiter.Doing.Address == toInteger(Waiter.Retakes);
}

void confirmWaits(Span<Sample> All) {
  HashMap<Contenders> ByLock;
  for (Sample &Each : All) {
    checkLockWord(Each);
    if (Contenders *For = ByLock.insert(toInteger(Each.Object)))
      ++For->Waiters;
    for (const HeldLock &Entry : Each.Holds)
      if (Contenders *For = ByLock.insert(toInteger(Entry.Address)))
        ++For->Holders;
  }
  const auto Find = [&](const void *Object) {
    return ByLock.find(toInteger(Object));
  };
  for (Sample &Each : All) {
    const Contenders *Known = Find(Each.Object);
    Contenders For = Known ? *Known : Contenders{UINT_MAX, 0};
    if (Known && Each.Retakes && Find(Each.Retakes))
      For.Waiters += Find(Each.Retakes)->Waiters;
    confirmWait(Each, For);
  }
}

WaitGraph::WaitGraph(Span<Sample> All) : All(All) {
  for (Sample &Each : All) {
    Claims.push_back({static_cast<uintptr_t>(Each.Tid), &Each, nullptr});
    if (!Each.Thread)
      continue;
    Claims.push_back({Each.Handle, &Each, nullptr});
    if (isQueuedWriter(Each) && Each.primitive() != Kind::Mutex)
      Claims.push_back({toInteger(Each.Object), &Each, nullptr});
    for (const HeldLock &Entry : Each.Holds)
      if (Entry.use() && !Entry.isCrosslock())
        Claims.push_back({toInteger(Entry.Address), &Each, &Entry});
  }
  std::sort(Claims.begin(), Claims.end(), [](const Claim &A, const Claim &B) {
    return A.Key != B.Key ? A.Key < B.Key : A.By < B.By;
  });
}

Span<const WaitGraph::Claim> WaitGraph::claimsOn(uintptr_t Key) const {
  const auto [First, Last] = std::equal_range(
      Claims.begin(), Claims.end(), Claim{Key, nullptr, nullptr},
      [](const Claim &A, const Claim &B) { return A.Key < B.Key; });
  return {First, static_cast<size_t>(Last - First)};
}

Sample *WaitGraph::ownerOf(const void *Mutex) const {
  const pid_t Owner = ownerTid(Mutex);
  if (!Owner)
    return nullptr;
  // After a fork, a private mutex has the number that its holder had before.
  for (const Claim &Each : claimsOn(toInteger(Mutex)))
    if (Each.Entry && Each.By->Thread->Self.is(Owner) &&
        (Each.By->Tid == Owner || !liesInSharedMemory(Mutex)))
      return Each.By;
  // It was taken by a way that has no hook. But a thread of another container
  // may have the same number as one of ours.
  const Span<const Claim> Same = claimsOn(Owner);
  return Same.empty() || (glibc::Mutex(Mutex).isProcessShared() &&
                          liesInSharedMemory(Mutex))
             ? nullptr
             : Same[0].By;
}

Sample *WaitGraph::bestHolder(const Sample &Waiter) const {
  const Access Wanted = Waiter.use().Mode;
  const bool Queues = queuesBehindWriters(Waiter);
  Sample *Best = nullptr, *Writer = nullptr;
  unsigned BestRank = 0, Readers = 0;
  for (const Claim &Each : claimsOn(toInteger(Waiter.Object))) {
    Sample &Other = *Each.By;
    if (Each.Entry && !isStillHeld(*Other.Thread, *Each.Entry))
      continue;
    const bool Writes = Each.Entry && modeOf(*Each.Entry) == Access::Exclusive;
    // A lock with two holders has been released by a way that has no hook.
    if (Writes && Writer && Writer != &Other)
      return nullptr;
    Writer = Writes ? &Other : Writer;
    Readers += Each.Entry && !Writes;
    const bool Blocks =
        Each.Entry ? Writes || Wanted == Access::Exclusive : Queues;
    const bool Recursive = &Other == &Waiter && !Waiter.Relocks;
    const unsigned Rank = 1 + (Each.Entry != nullptr) +
                          2 * (Other.Object != nullptr) + 4 * Other.Involved;
    if (Blocks && !Recursive && Rank > BestRank) {
      Best = &Other;
      BestRank = Rank;
    }
  }
  if (Readers && Waiter.primitive() == Kind::RwLock &&
      Readers > glibc::RwLock(Waiter.Object).readers())
    return nullptr;
  return Best;
}

Sample *WaitGraph::blockerOf(const Sample &Waiter) const {
  if (const void *Mutex = Waiter.mutex()) {
    Sample *Owner = ownerOf(Mutex);
    // A wait gives up a recursive mutex only once.
    return Owner == &Waiter && Waiter.Retakes ? nullptr : Owner;
  }
  if (Waiter.primitive() == Kind::Thread)
    for (const Claim &Each : claimsOn(toInteger(Waiter.Object)))
      if (Each.By->Handle == Each.Key)
        return Each.By;
  return !Waiter.Object || isCrosslock(Waiter.primitive()) ? nullptr
                                                           : bestHolder(Waiter);
}

Sample *WaitGraph::holderOf(const void *Lock) const {
  for (const Claim &Each : claimsOn(toInteger(Lock)))
    if (Each.Entry && modeOf(*Each.Entry) == Access::Exclusive)
      return Each.By;
  // The locks inside libc have no hooks. Where a mutex names its owner, a
  // stream's lock has the owner's pthread_t.
  if (toInteger(Lock) % alignof(uintptr_t) || !ownerTid(Lock) ||
      !glibc::isContendedAndCounted(Lock))
    return nullptr;
  for (const Claim &Each : claimsOn(glibc::streamLockOwner(Lock)))
    if (Each.By->Handle == Each.Key)
      return Each.By;
  return ownerOf(Lock);
}

bool WaitGraph::isOnCycle(const Sample &Start) const {
  // Brent's method: the mark moves up to the walker after 1, 2, 4... steps.
  const Sample *Mark = &Start, *Each = blockerOf(Start);
  for (size_t Steps = 1; Each && Each != Mark && Each != &Start; ++Steps) {
    if (Steps > 4 * All.Size)
      return false; // The threads are moving.
    Mark = Steps & (Steps - 1) ? Mark : Each;
    Each = blockerOf(*Each);
  }
  return Each == &Start;
}

bool WaitGraph::keepCycles() const {
  bool Any = true;
  for (bool Changed = true; Changed && Any;) {
    Changed = Any = false;
    for (Sample &Each : All) {
      if (!Each.Involved)
        continue;
      const Sample *Blocker = blockerOf(Each);
      Each.Involved = Blocker && Blocker->Involved;
      (Each.Involved ? Any : Changed) = true;
    }
  }
  return Any;
}

} // namespace xrel
