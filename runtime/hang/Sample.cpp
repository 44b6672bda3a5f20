//===- Sample.cpp - What each thread is blocked on ------------------------===//

#include "hang/Sample.h"

#include "object/Glibc.h"
#include "support/Probe.h"
#include "thread/Checker.h"
#include "thread/HeldLocks.h"
#include "thread/Registry.h"

#include <algorithm>

namespace xrel {
namespace {

const Use &useOf(UseId Id) { return TheGraph.Uses[Id]; }

bool isWithin(uintptr_t Address, const void *Object, size_t Size) {
  return Object && Address - toInteger(Object) < Size;
}

bool contains(Span<HeldLock> Held, const void *Address) {
  return std::any_of(Held.begin(), Held.end(), [&](const HeldLock &Entry) {
    return Entry.Address == Address;
  });
}

/// The state may be cleared for a new thread at any moment, which leaves it
/// without a top for a while.
Span<HeldLock> heldBy(ThreadState &T) {
  const HeldLock *Top = T.Top;
  return {T.Held + 1, Top ? static_cast<size_t>(Top - T.Held) : 0};
}

/// What the thread's own records say, if they have not changed since last time.
Sample readRecords(ThreadState &T) {
  Sample New{};
  New.Thread = &T;
  New.Holds = heldBy(T);
  const HeldLock &Top = T.Held[New.Holds.Size];
  const void *Announced = T.Blocked.Address;
  const uint64_t Signature = mix(T.Blocked.Count, toInteger(&Top),
                                 toInteger(Top.Address), Top.Word.get());
  if (Signature != T.Watched.Signature) {
    T.Watched = {Signature, 0, 0, 0};
    return New;
  }
  ++T.Watched.StillPolls;
  if (Announced) {
    New.Object = Announced;
    New.At = T.Blocked.Use;
  } else if (!New.Holds.empty() && useOf(Top.use()).Blocks) {
    const Kind Primitive = useOf(Top.use()).Primitive;
    if (Primitive <= Kind::RwLock || Primitive == Kind::Once) {
      New.Object = Top.Address;
      New.At = Top.use();
    }
  }
  return New;
}

/// Whether a lock on top of the stack may still be waited for.
bool isContended(const Sample &Waiter, Span<Sample> All) {
  if (useOf(Waiter.At).Primitive == Kind::Mutex &&
      !Waiter.Thread->Blocked.Explained)
    return isMapped(Waiter.Object) && glibc::Mutex(Waiter.Object).isLocked() &&
           glibc::Mutex(Waiter.Object).owner() != Waiter.Thread->Tid;
  return Waiter.Thread->Blocked.Explained || All.Size == 1 ||
         std::any_of(All.begin(), All.end(), [&](const Sample &Other) {
           return &Other != &Waiter && contains(Other.Holds, Waiter.Object);
         });
}

/// Checks the records against the kernel.
void confirm(Sample &Each) {
  const Blockage &Blocked = Each.Thread->Blocked;
  const Activity Doing = activityOf(Each.Thread->Tid);
  const bool Asleep = Doing.What == Activity::Futex;
  // Many futexes are flagged as shared though no other process can reach them.
  const bool Sealed = Asleep && (Doing.Private ||
                                 !liesInSharedMemory(toPointer(Doing.Address)));
  switch (useOf(Each.At).Primitive) {
  case Kind::Mutex:
  case Kind::RwLock:
    if (!Asleep ||
        !isWithin(Doing.Address, Each.Object, sizeof(pthread_rwlock_t)) ||
        (useOf(Each.At).Primitive == Kind::Mutex &&
         Doing.Address != toInteger(Each.Object)))
      Each.At = 0;
    Each.Sealed = Sealed;
    return;
  case Kind::Once:
    if (!Asleep)
      Each.At = 0;
    // The thread that runs the initializer may be asleep on anything.
    Each.Sealed = Sealed;
    return;
  case Kind::SpinLock:
    // The kernel cannot tell a spinner from one that is about to get the lock.
    if (!isMapped(Each.Object) || glibc::isSpinLockFree(Each.Object))
      Each.At = 0;
    Each.Sealed = !liesInSharedMemory(Each.Object);
    return;
  case Kind::Latch:
  case Kind::Barrier:
  case Kind::Atomic:
  case Kind::Semaphore:
  case Kind::Callback:
    // libc++ builds these untimed waits from timed ones.
    Each.Sealed = (Asleep || Doing.What == Activity::Polling) &&
                  !liesInSharedMemory(Each.Object);
    return;
  default:
    Each.Sealed = Sealed;
    // A condition wait that was woken may be stuck on taking its mutex back.
    if (Asleep && Doing.Address == toInteger(Blocked.Retakes))
      Each.Object = Blocked.Retakes;
  }
}

/// How surely \p Other keeps \p Waiter from its lock. Zero if it does not.
unsigned blame(const Sample &Waiter, const Sample &Other) {
  const Access Wanted = useOf(Waiter.At).Mode;
  for (const HeldLock &Entry : Other.Holds)
    if (Entry.Address == Waiter.Object && !Entry.Identity.has(Label::Gate) &&
        (Wanted == Access::Exclusive ||
         useOf(Entry.use()).Mode == Access::Exclusive))
      return Other.At ? 3 : 2;
  return Wanted == Access::SharedQueued && Other.At &&
         Other.Object == Waiter.Object &&
         useOf(Other.At).Mode == Access::Exclusive;
}

bool isOnMutex(const Sample &Waiter) {
  return useOf(Waiter.At).Primitive == Kind::Mutex ||
         (Waiter.Thread->Blocked.Address &&
          Waiter.Object == Waiter.Thread->Blocked.Retakes);
}

pid_t ownerOf(const void *Mutex) {
  return isMapped(Mutex) ? glibc::Mutex(Mutex).owner() : 0;
}

Sample *findBlocker(const Sample &Waiter, Span<Sample> All) {
  const Kind Primitive = useOf(Waiter.At).Primitive;
  const bool OnMutex = isOnMutex(Waiter);
  const pid_t Owner = OnMutex ? ownerOf(Waiter.Object) : 0;
  Sample *Best = nullptr;
  unsigned BestBlame = 0;
  for (Sample &Other : All) {
    const unsigned Blame =
        OnMutex ? Owner && isOwner(*Other.Thread, Owner)
        : Primitive == Kind::Thread
            ? Other.Thread->Handle == toInteger(Waiter.Object)
        : isCrosslock(Primitive) ? 0
                                 : blame(Waiter, Other);
    if (Blame > BestBlame) {
      Best = &Other;
      BestBlame = Blame;
    }
  }
  return Best;
}

/// The thread that exited with the lock that \p Waiter wants, or zero.
ThreadId findLeaver(const Sample &Waiter) {
  const bool OnMutex = isOnMutex(Waiter);
  if (!OnMutex && isCrosslock(useOf(Waiter.At).Primitive))
    return 0;
  const pid_t Owner = OnMutex ? ownerOf(Waiter.Object) : 0;
  ThreadId Leaver = 0;
  forEachThread(Phase::Finished, [&](ThreadState &T) {
    if (contains(heldBy(T), Waiter.Object) && (!OnMutex || isOwner(T, Owner)))
      Leaver = T.Id;
  });
  return Leaver;
}

/// Opening /proc takes a descriptor for a moment, so an idle program is spared.
bool isWorthAsking(Span<Sample> All) {
  bool AllWait = true, Contended = false;
  for (const Sample &Each : All) {
    AllWait &= Each.At != 0;
    if (!Each.At)
      continue;
    const Kind Primitive = useOf(Each.At).Primitive;
    const void *Retakes = Each.Thread->Blocked.Retakes;
    const Sample *Joined =
        Primitive == Kind::Thread ? findBlocker(Each, All) : nullptr;
    Contended |=
        !isCrosslock(Primitive) ||
        (Joined && Joined->At && useOf(Joined->At).Primitive == Kind::Thread) ||
        (Retakes && isMapped(Retakes) && glibc::Mutex(Retakes).isLocked());
  }
  return Contended || (AllWait && countKernelThreads(false) <= All.Size + 3 &&
                       !hasSignalHandlers());
}

} // namespace

Span<Sample> sampleThreads(Span<Sample> Room) {
  Span<Sample> All{Room.Data, 0};
  forEachThread(Phase::Running, [&](ThreadState &T) {
    if (All.Size < Room.Size)
      All[All.Size++] = readRecords(T);
  });
  for (Sample &Each : All)
    if (Each.At && !Each.Thread->Blocked.Address && !isContended(Each, All))
      Each.At = 0;

  const bool Ask = isWorthAsking(All);
  for (Sample &Each : All) {
    if (!Ask)
      Each.At = 0;
    if (Each.At)
      confirm(Each);
    if (Each.At && !isCrosslock(useOf(Each.At).Primitive) &&
        !Each.Holds.empty())
      --Each.Holds.Size;
    Watch &Kept = Each.Thread->Watched;
    Kept.StuckPolls = Each.At ? Kept.StuckPolls + 1 : 0;
  }
  for (Sample &Each : All) {
    if (!Each.At)
      continue;
    Each.WaitsFor = findBlocker(Each, All);
    if (!Each.WaitsFor)
      Each.LeftBy = findLeaver(Each);
  }
  return All;
}

} // namespace xrel
