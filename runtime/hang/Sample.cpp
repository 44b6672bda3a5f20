//===- Sample.cpp - What each thread holds and waits for ------------------===//

#include "hang/Sample.h"

#include "crossrelease/Checker.h"
#include "object/Glibc.h"
#include "primitives/Ownership.h"
#include "support/HashMap.h"
#include "support/Probe.h"
#include "thread/Registry.h"

#include <algorithm>
#include <utility>

namespace xrel {
namespace {

/// The threads that forks have left behind. Written before there are others.
LastingVector<ThreadId> LostInFork;
LastingHashSet InUseAtFork;

uint64_t versionOf(ThreadState &T) {
  const HeldLock &Top = T.Held.all().end()[-1];
  return mix(T.Time.thread(), T.Blocked.Count,
             toInteger(T.Blocked.Address) + T.Depth.isAcquiring(),
             toInteger(&Top), toInteger(Top.Address), Top.Word.get());
}

/// A lock is pushed before the thread blocks on it.
void awaitTopLock(Sample &Each) {
  const HeldLock &Top = Each.Holds.end()[-1];
  Each.Object = Top.Address;
  Each.At = Top.use();
  --Each.Holds.Size;
}

/// Whether the thread may be blocked on its last lock, with no announcement.
bool mayAwaitTopLock(const Sample &Each) {
  const UseId Last = Each.Holds.empty() ? 0 : Each.Holds.end()[-1].use();
  if (!Last)
    return false;
  const Use &How = TheGraph.Uses[Last];
  return How.Blocks &&
         (How.Primitive <= Kind::RwLock || How.Primitive == Kind::Once);
}

Sample readRecords(ThreadState &T) {
  Sample New;
  New.Version = versionOf(T);
  // Acquire: pairs with Blockage::begin.
  std::atomic_thread_fence(std::memory_order_acquire);
  New.Thread = &T;
  New.Label = {T.Time.thread(), T.Class};
  New.Tid = T.Self.id();
  New.Slot = T.Slot;
  New.Handle = T.Lives.Handle;
  New.Holds = T.Held.all();
  New.Relocks = T.Blocked.Explained;
  const void *Announced = T.Blocked.Address;
  if (const UseId At = T.Blocked.Use; Announced && At) {
    New.Object = Announced;
    New.At = At;
    New.Announced = true;
    New.Retakes = T.Blocked.Retakes;
    New.Holds.Size -= !New.Holds.empty() && !isCrosslock(New.primitive()) &&
                      New.Holds.end()[-1].Address == Announced;
  } else if (T.Depth.isAcquiring() && !New.Holds.empty()) {
    awaitTopLock(New);
    New.Announced = New.At != 0;
  } else if (mayAwaitTopLock(New)) {
    awaitTopLock(New);
  }
  // The entry may have been popped and cleared meanwhile.
  New.Object = New.At ? New.Object : nullptr;
  return New;
}

void notWaiting(Sample &Each) {
  Each.Holds.Size += !isCrosslock(Each.primitive()) &&
                     Each.Holds.Size < capacity(Limit::HeldLocks) &&
                     Each.Holds.end()->Address == Each.Object;
  Each.Object = Each.Retakes = nullptr;
  Each.At = 0;
  Each.Announced = false;
}

size_t futexBytes(Kind Primitive) {
  switch (Primitive) {
  case Kind::RwLock:
    return sizeof(pthread_rwlock_t);
  case Kind::Condition:
    return sizeof(pthread_cond_t);
  case Kind::Barrier:
    return sizeof(pthread_barrier_t);
  case Kind::PosixSemaphore:
    return sizeof(uint64_t);
  case Kind::Thread:
    return 4096; // A pthread_t points to a record that is smaller than this.
  default:
    return sizeof(int);
  }
}

/// When the kernel finds that a priority-inherit mutex can never be had, glibc
/// puts the thread to sleep on a word of its stack.
bool isParkedFor(const Sample &Each, const void *Mutex) {
  const Activity &Doing = Each.Doing;
  const pid_t Owner = Mutex ? ownerTid(Mutex) : 0;
  return Owner && (Owner != Each.Tid || Each.Relocks) &&
         glibc::Mutex(Mutex).inheritsPriority() &&
         (Doing.Vague || Doing.Address - Doing.StackPointer < 256);
}

/// Where the kernel does not say which futex a thread sleeps on, it is taken to
/// be the object's only if that has a sleeper for each who seems to wait there.
bool hasAllItsSleepers(const Sample &Each, Contenders For) {
  unsigned Count =
      countSleepers(Each.Object, futexBytes(Each.primitive()), For.Waiters);
  if (Each.Retakes)
    Count += countSleepers(Each.Retakes, sizeof(int), For.Waiters);
  return Count >= For.Waiters;
}

bool isAsleepOnLock(const Sample &Each, Contenders For) {
  const Kind Primitive = Each.primitive();
  if (Each.Doing.What != Activity::Futex)
    return false;
  // libc++ has all waiters for once flags sleep in one place.
  if (isParkedFor(Each, Each.mutex()) ||
      (Primitive == Kind::Once && For.Holders))
    return true;
  return Each.Doing.Vague
             ? hasAllItsSleepers(Each, For)
             : isFutexOf(Each.Doing.Address, Each.Object, Primitive);
}

/// An announcement outlives a wait that is cancelled or jumped out of, and one
/// that a signal handler has interrupted. glibc's own waits show that.
bool isInAnnouncedWait(const Sample &Each, Contenders For) {
  const Kind Primitive = Each.primitive();
  const Activity &Doing = Each.Doing;
  if (Primitive != Kind::Condition && Primitive != Kind::PosixSemaphore &&
      Primitive != Kind::Thread)
    return true;
  if (Doing.What != Activity::Futex)
    return false;
  // The object of a condition_variable_any is not all that it sleeps on.
  if ((Primitive == Kind::Condition && !Each.Retakes) ||
      isParkedFor(Each, Each.Retakes))
    return true;
  return Doing.Vague ? hasAllItsSleepers(Each, For)
                     : isFutexOf(Doing.Address, Each.Object, Primitive) ||
                           Doing.Address == toInteger(Each.Retakes);
}

} // namespace

const Use &Sample::use() const { return TheGraph.Uses[At]; }

void sampleThreads(Vector<Sample> &Into) {
  forEachThread(Phase::Running, [&](ThreadState &T) {
    // Until a thread has its number, it counts as a stranger.
    if (const Sample New = readRecords(T); New.Tid)
      Into.push_back(New);
  });
}

bool sampleStrangers(Vector<Sample> &Into) {
  Vector<pid_t> Threads;
  HashSet Known;
  const bool Listed = listThreads(Threads);
  for (const Sample &Each : Into)
    Known.insert(Each.Tid);
  for (const pid_t Thread : Threads) {
    if (Known.contains(Thread) || isRuntimeThread(Thread) ||
        activityOf(Thread).What == Activity::Exited)
      continue;
    Sample New;
    New.Tid = Thread;
    Into.push_back(New);
  }
  return Listed && !Into.failed();
}

bool resample(Sample &Each) {
  if (!Each.Thread)
    return true;
  const Sample New = readRecords(*Each.Thread);
  if (New.Label.Id != Each.Label.Id || New.Tid != Each.Tid)
    return false;
  const Sample Old = std::exchange(Each, New);
  Each.Doing = Old.Doing;
  Each.Trace = Old.Trace;
  return true;
}

bool isCurrent(const Sample &Each) {
  // Acquire: pairs with Blockage::end.
  std::atomic_thread_fence(std::memory_order_acquire);
  return !Each.Thread || versionOf(*Each.Thread) == Each.Version;
}

void sampleTimedWait(Sample &Each) {
  const ThreadState *T = Each.Thread;
  if (!T || Each.Object)
    return;
  // A wait that was cancelled or jumped out of is still on record.
  const Wait *Last = T->Waits.innermost();
  if (Last && Last->use() && Each.Doing.What == Activity::Timed &&
      Each.Doing.Address) {
    Each.Object = Last->Address;
    Each.At = Last->use();
  }
}

void checkLockWord(Sample &Each) {
  const Kind Primitive = Each.primitive();
  if (Primitive != Kind::Mutex && Primitive != Kind::SpinLock)
    return;
  if (!isMapped(Each.Object))
    return notWaiting(Each);
  const glibc::Mutex Lock(Each.Object);
  if (Primitive == Kind::SpinLock
          ? glibc::isSpinLockFree(Each.Object)
          : !Lock.isLocked() || (Lock.owner() == Each.Tid && !Each.Relocks))
    notWaiting(Each);
}

void confirmWait(Sample &Each, Contenders For) {
  if (!Each.Object || (Each.Announced ? isInAnnouncedWait(Each, For)
                                      : isAsleepOnLock(Each, For)))
    return;
  const bool WasAnnounced = Each.Announced;
  notWaiting(Each);
  if (WasAnnounced && mayAwaitTopLock(Each)) {
    awaitTopLock(Each);
    confirmWait(Each, {UINT_MAX, 0});
  }
}

bool isFutexOf(uintptr_t Address, const void *Object, Kind Primitive) {
  return Address - toInteger(Object) < futexBytes(Primitive);
}

pid_t ownerTid(const void *Mutex) {
  return isMapped(Mutex, sizeof(pthread_mutex_t)) ? glibc::Mutex(Mutex).owner()
                                                  : 0;
}

Leaver leaverOf(const Sample &Waiter) {
  const void *Mutex = Waiter.mutex();
  const void *Lock = Mutex ? Mutex : Waiter.Object;
  const pid_t Owner = Mutex ? ownerTid(Mutex) : 0;
  Leaver Found;
  if (Mutex ? !Owner : isCrosslock(Waiter.primitive()))
    return Found;
  if (Mutex && glibc::Mutex(Mutex).isProcessShared() &&
      liesInSharedMemory(Mutex))
    return {0, Holder::OtherProcess};
  forEachThread(Phase::Finished, [&](ThreadState &T) {
    for (const HeldLock &Entry : T.Held.all())
      if (Entry.Address == Lock && (!Owner || T.Self.is(Owner)))
        Found.Thread = T.Time.thread();
  });
  if (!Found.Thread && (!Owner || processorTime(Owner)))
    return Found;
  const bool Lost =
      Found.Thread
          ? std::count(LostInFork.begin(), LostInFork.end(), Found.Thread) != 0
          : !LostInFork.empty();
  Found.Fate = Lost ? Holder::LostInFork : Holder::Exited;
  return Found;
}

void noteThreadsLostInFork() {
  forEachThread(Phase::Running, [](ThreadState &T) {
    if (&T == CurrentThread)
      return;
    LostInFork.push_back(T.Time.thread());
    if (const Wait *Last = T.Waits.innermost())
      InUseAtFork.insert(toInteger(Last->Address));
    for (const HeldLock &Entry : T.Held.all())
      InUseAtFork.insert(toInteger(Entry.Address));
  });
}

bool wasInUseAtFork(const void *Object) {
  return InUseAtFork.contains(toInteger(Object));
}

bool isWaiting(const ThreadState &T) {
  return T.Blocked.Address || T.Blocked.Explained || T.Depth.isAcquiring();
}

} // namespace xrel
