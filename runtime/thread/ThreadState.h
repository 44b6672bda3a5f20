//===- ThreadState.h - Everything that one thread keeps ---------*- C++ -*-===//
//
// Only the owner writes to its state. Other threads read the history, and the
// watchdog samples the Relaxed fields. States are reused but never unmapped.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_THREADSTATE_H
#define XREL_THREAD_THREADSTATE_H

#include "thread/Blockage.h"
#include "thread/Habit.h"
#include "thread/History.h"
#include "thread/Records.h"
#include "thread/StartGate.h"

#include <sys/types.h>

namespace xrel {

/// The part of a thread's state that starts as zero.
struct ThreadScalars {
  Relaxed<HeldLock *> Top; ///< Held[0], a sentinel, when nothing is held.
  uint64_t Salt;
  uint64_t LastHint;
  Lull SignalLull, SkipLull;
  Unlearned Pending;
  /// Chains that the hot path would recognize now: none, one that has no edges,
  /// or more.
  uint8_t LiveWords;
  bool HasHandovers; ///< Some are yet to be settled.

  bool Busy; ///< Inside the runtime.
  bool Solo; ///< No other thread has existed yet.
  /// Some locks were not tracked, so an unexpected unlock proves nothing.
  bool Incomplete;
  uint32_t OpaqueDepth, IgnoreDepth;
  int *Errno;
  uintptr_t StackBase;

  Relaxed<ThreadId> Id;
  Relaxed<ClassId> Class;
  Relaxed<pid_t> Tid;
  pid_t TidBeforeFork;
  uint64_t PathSalt;

  Relaxed<uint64_t> Now;
  uint32_t ClockVersion;
  Saving ClockState;
  Clock Known;
  uint64_t Latest; ///< The highest time learned of.

  /// Objects numbered from FirstPrivate were made since the last signal.
  uint64_t NextSerial, LastSerial, FirstPrivate;
  Hint Hints[8];
  uint32_t HintCount;
  uint32_t Origin;
  uint32_t SearchDebt;

  Wait Waits[4];
  uint32_t WaitDepth, WaitCount;
  Blockage Blocked;
  Awaited RecentWaits[4];
  uint64_t AwaitedSum; ///< Of their objects.
  Borrow Borrows[4];
  Offer Offers[2];
  Handover Expected[2];
  /// The last condition wait that it got past, and the lock that it then held.
  struct {
    const Event *On;
    UseId Lock;
    Role Played;
  } Passed;
  ClassId LastSignalled;
  Woken Asked;
  uint64_t LastSignalTime;
  uint64_t LastPhase;

  uint64_t TaskStart;
  uint64_t IdlePaths[2];
  uint32_t TaskDepth, TasksRun;
  EarlierTasks Earlier;
  Event *IdleOn; ///< Where it last waited between tasks, and by which path.
  uint32_t IdlePath;

  /// While std::lock runs, how many locks are held outside it.
  uint32_t LockAllBase, LockAllDepth;
  /// The lock last taken inside an annotated one, and those so wrapped.
  const void *InnerLock;
  struct {
    const void *Inner, *Outer;
  } Aliases[4];

  Event *Exit; ///< What a join waits on.
  Relaxed<uint64_t> ExitLabel;
  Relaxed<const void *> Token; ///< Until it starts: see abi::Op::Spawn.
  Relaxed<uintptr_t> Handle;   ///< Its pthread_t, once known.
  /// The child that this thread is creating.
  struct {
    ThreadState *Child;
    Event *Exit;
    Label Identity;
    Stamp At;
  } Spawning;
  void *(*Routine)(void *);
  void *Argument;
  uint32_t ExitRounds;

  /// For interceptors: the object that a hook has just dealt with, and the one
  /// that an interceptor has.
  const void *Announced, *Intercepted;

  /// The cache lines that its last wait and signal shared with another thread.
  /// Fetching them together shortens the program's critical section.
  const void *PassedLines[3];
  /// The habit behind SkipLull, and the call that Waits[0] could serve again.
  uint64_t SkipKey, WaitKey;
  Habits<SignalHabit> Signals;
  Habits<SkipHabit> Skips;
  Habits<BirthHabit> Births;

  uint32_t ServeDepth; ///< Inside abi::Op::Serve, for an event of kind Serves.
  Kind Serves;
  bool HasDebts;
  Debt Debts[Debt::Slots];
};

struct ThreadState : ThreadScalars {
  static constexpr unsigned ChainSlots = 512, PathSlots = 128, MemoSlots = 64;

  // These caches are keyed by the thread's number, so a new owner need not
  // clear them.
  uint64_t Chains[ChainSlots];
  KnownPath Paths[PathSlots];
  uint64_t RecentUses[32];
  struct Memo {
    uint32_t Check;
    uint16_t Count;
  } Memos[MemoSlots];

  uint32_t Slot; ///< In the registry.
  StartGate Gate;
  /// The spawn that started this thread, if it was seen.
  SeqCell<Signal> Spawn;
  History Past;
  HeldLock Held[capacity(Limit::HeldLocks) + 1];

  uint64_t &chainSlot(uint64_t Chain) { return Chains[Chain >> 55]; }
  Stamp now() const { return {Id, Now}; }
  bool holdsAnything() const { return Top != Held; }
  Span<HeldLock> held() {
    const HeldLock *Last = Top; // Null for a moment when the state is reused.
    return {Held + 1, Last ? static_cast<size_t>(Last - Held) : 0};
  }

  bool knows(Stamp Point) const {
    return Point.thread() == Id || Known.knows(Point);
  }

  /// Starts a new stretch of time.
  void tick() {
    Now = (Now > Latest ? Now.get() : Latest) + 1;
    Salt += SaltStep;
    LiveWords = 0;
  }

  void learn(Stamp Point) {
    if (Point && Point.thread() != Id && Known.learn(Point))
      clockChanged();
  }
  void learn(const Signal &From) {
    if (Known.learn(From.Known, Id))
      clockChanged();
    learn(From.At);
    if (From.At.time() > Latest)
      Latest = From.At.time();
  }

  void letClockDrift() {
    if (ClockState != Saving::Done)
      return;
    clockChanged();
    ClockState = Saving::Drifting;
  }

  /// Keeps the last few events waited on, for the next signal to relay.
  void noteAwaited(Awaited On) {
    ++WaitCount;
    Awaited *Slot = RecentWaits;
    if (Slot->Object == On.Object)
      return;
    while (Slot + 1 != std::end(RecentWaits) && Slot->Class != On.Class)
      ++Slot;
    AwaitedSum += On.Object - Slot->Object;
    for (; Slot != RecentWaits; --Slot)
      *Slot = Slot[-1];
    *Slot = On;
  }

  /// How often \p Key has come lately, for the caller to count up.
  uint16_t &memo(uint64_t Key) {
    Key = mix(Key, Id);
    Memo &Slot = Memos[Key % MemoSlots];
    if (Slot.Check != Key >> 32)
      Slot = {static_cast<uint32_t>(Key >> 32), 0};
    return Slot.Count;
  }

private:
  void clockChanged() {
    if (ClockState == Saving::Done)
      ClockVersion = (ClockVersion + 1) % (1U << 24);
    ClockState = Saving::Due;
  }
};

/// The calling thread's state. Null before its first hook and after its end.
[[gnu::visibility("hidden")]] extern __thread ThreadState *CurrentThread;

/// The same, but null whenever a hook may not take the short way: inside the
/// runtime, an annotated primitive or an ignored region.
[[gnu::visibility("hidden")]] extern __thread ThreadState *ReadyThread;

/// Added to every thread's salt.
[[gnu::visibility("hidden")]] extern Relaxed<uint64_t> SharedSalt;

} // namespace xrel

#endif // XREL_THREAD_THREADSTATE_H
