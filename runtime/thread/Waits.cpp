//===- Waits.cpp - Waiting on crosslocks ----------------------------------===//

#include "thread/Waits.h"

#include "support/Options.h"
#include "thread/Commit.h"
#include "thread/Crosslocks.h"
#include "thread/Dependencies.h"
#include "thread/Handover.h"
#include "thread/HeldLocks.h"
#include "thread/Locks.h"
#include "thread/Polls.h"
#include "thread/Roles.h"
#include "thread/Tasks.h"
#include "thread/Tokens.h"
#include "thread/Wakers.h"

#include <algorithm>

namespace xrel {
namespace {

Target targetOf(const Wait &W, Stamp Over = {}) {
  return {W.On.Address, W.On.object(), W.Use, Over, W.Weakness};
}

Role roleOf(const Wait &W) { return W.Use ? TheGraph.Uses[W.Use].Plays : 0; }

Wait *innermostWait(ThreadState &T) {
  return T.WaitDepth ? &T.Waits[T.WaitDepth - 1] : nullptr;
}

Wait prepare(const Call &C) {
  Wait W{};
  W.On = crosslockOf(C);
  W.Path = C.Path;
  W.Blocks = W.On.Checked && (!C.Site.has(abi::Timed) || options().TimedWaits);
  if (W.On.Checked) {
    C.T.noteAwaited({W.On.object(), W.On.lockClass()});
    noteIdle(C, W.On);
  }
  return W;
}

Recorded addEdge(ThreadState &T, const Wait &W, const Target &To) {
  if (!W.Blocks || !W.Use || !T.holdsAnything())
    return {};
  dropStaleLocks(T, W.On.lockClass());
  return dependOnHeld(T, T.held(), To);
}

/// Opens the specified window. mode=predict needs it only to say which edges
/// are predicted, and spares the shared counter unless a report is likely.
void startGeneration(ThreadState &T, Wait &W) {
  if (!W.Blocks || (!isStrong() && !T.holdsAnything()))
    return;
  W.Generation = nextGeneration();
  if (!isStrong())
    return;
  if (W.On.State->Blocked == 0)
    W.On.State->Generation = W.Generation;
  // The releaser must not see a waiter without its generation.
  std::atomic_thread_fence(std::memory_order_release);
  W.On.State->Blocked.add(1);
}

uint64_t chainOf(const HeldLock &Below, const Wait &W) {
  return extendChain(Below.Chain, W.On.Address, W.On.Identity, W.Path);
}

void enterHistory(ThreadState &T, const Wait &W, Stamp Over) {
  const uint64_t Chain = chainOf(*T.Top, W);
  if (const unsigned Index = T.Past.find(Chain); Index != History::NotFound)
    rememberAgain(T, Index, Over);
  else
    remember(T, Chain, T.held(), targetOf(W, Over));
}

/// A future is set once, so it cannot block a thread that knows of that.
bool isKnownReady(const ThreadState &T, const Wait &W) {
  bool Ready = false;
  if (W.On.Primitive == Kind::Future)
    W.On.State->forEachNote(
        [&](const Note &Left) { Ready |= T.knows(Left.at()); });
  return Ready;
}

void finish(const Call &C, const Wait &W, bool Skipped) {
  ThreadState &T = C.T;
  Event &State = *W.On.State;
  Wakers Woken(T, W);
  if (!hasTokens(W.On.Primitive)) {
    Woken.addNotes();
  } else if (Signal By; takeToken(T, State, W.Blocks, By)) {
    Woken.add(By);
  }
  if (W.On.Primitive == Kind::Barrier)
    State.Tickets.replace(T.LastPhase, T.LastPhase + 1);

  // A wait that needed nobody's help cannot have held this thread up.
  if (W.Blocks && W.Use && (Woken.any() || isStrong() || State.Capacity))
    enterHistory(T, W, Woken.over());
  if (Woken.any() && !Skipped)
    addEdge(T, W, targetOf(W, Woken.over()));
  Woken.learn();
  if (State.Capacity)
    holdToken(C, W);
}

/// Takes the lock that a wait gives up off the stack.
void drop(const Call &C, const void *Lock, Wait &W) {
  ThreadState &T = C.T;
  HeldLock *Entry = Lock ? findHeld(T, Lock) : nullptr;
  // condition_variable_any takes any lockable, whose lock is most likely the
  // one taken last.
  if (!Entry && C.Site.has(abi::Opaque) && W.On.Primitive == Kind::Condition)
    Entry = innermostSource(T.held());
  if (!Entry)
    return;
  W.Dropped = *Entry;
  W.Retakes = true;
  remove(T, *Entry);
  if (T.HasHandovers)
    settleHandovers(T);
}

/// Undoes what beginWait did to the event.
void leave(const Wait &W) {
  if (!W.On.State)
    return;
  if (W.Generation && isStrong())
    W.On.State->Blocked.take();
  W.On.State->removeWaiter();
}

/// A skipped wait with no signal behind it leaves its window open, since under
/// another timing a later signal might have been needed.
void leaveWindowOpen(ThreadState &T, const Wait &W, const WitnessSlot *Slot) {
  bool Signalled = false;
  W.On.State->forEachNote([&](const Note &) { Signalled = true; });
  W.On.State->openWindow(
      {T.now(), 0, Signalled ? nullptr : Slot, monitorOf(W), T.Known});
  W.On.State->Skipped = true;
}

} // namespace

void beginWait(const Call &C, const void *Lock) {
  ThreadState &T = C.T;
  if (T.WaitDepth == std::size(T.Waits)) {
    // The oldest was left by longjmp or cancellation, or is nested absurdly.
    leave(T.Waits[0]);
    std::copy(T.Waits + 1, std::end(T.Waits), T.Waits);
    --T.WaitDepth;
  }
  Wait &W = T.Waits[T.WaitDepth++] = prepare(C);
  drop(C, Lock, W);
  if (W.On.State && !W.On.State->addWaiter())
    W.On = {C.Object, nullptr, {}, C.Primitive, false};
  if (W.On.State) {
    if (W.On.State->Skipped)
      W.On.State->Skipped = false;
    if (W.On.State->Capacity == 1)
      dropGate(T, C.Object);
    W.Use = W.On.lockClass() ? useFor(C, W.On.lockClass()) : 0;
    noteRole(TheGraph.Classes[W.On.lockClass()], roleOf(W));
    W.MayUnlock = W.Deferred = C.Site.has(abi::MayUnlock);
    W.Weakness = C.Site.has(abi::FirstOnly) ? Doubt::CountedIn : Doubt::None;
    if (!W.Deferred && !isKnownReady(T, W))
      addEdge(T, W, targetOf(W));
    startGeneration(T, W);
  }
  if (W.Retakes && T.holdsAnything() && !T.IgnoreDepth)
    retake(C, W.Dropped, true);
  T.WaitKey = 0;
  if (!W.Use || C.Site.has(abi::Timed))
    return;
  const bool RetakesMutex =
      W.Retakes && TheGraph.Uses[W.Dropped.use()].Primitive == Kind::Mutex;
  T.Blocked.begin(C.Object, W.Use,
                  RetakesMutex ? W.Dropped.Address.get() : nullptr);
  if (T.WaitDepth == 1 && W.Retakes && !T.holdsAnything() &&
      mayRepeat(C, W.On) && T.Blocked.Retakes)
    T.WaitKey = habitKey(W.Dropped.Chain, C.Object, C.Path);
}

void endWait(const Call &C, bool Succeeded) {
  ThreadState &T = C.T;
  T.Blocked.end();
  uint32_t Depth = T.WaitDepth;
  while (Depth && T.Waits[Depth - 1].On.Address != C.Object)
    --Depth;
  if (!Depth)
    return;
  while (T.WaitDepth > Depth)
    leave(T.Waits[--T.WaitDepth]);
  sleepsInsideWait(T);
  const Wait &W = T.Waits[--T.WaitDepth];

  // After a timeout the predicate is tested all the same.
  if (W.On.State && (Succeeded || W.On.Primitive == Kind::Condition))
    finish(C, W, false);
  leave(W);
  if (W.Retakes)
    retake(C, W.Dropped, false);
  if (W.Retakes && W.On.State)
    notePassed(T, *W.On.State, roleOf(W));

  // A thread that uninstrumented code started may have been seen only since.
  if (Succeeded && C.Primitive == Kind::Thread)
    if (Wait Late = prepare(C); Late.On.State && Late.On.State != W.On.State) {
      Late.Use = Late.Blocks ? useFor(C, Late.On.lockClass()) : 0;
      finish(C, Late, false);
    }
}

void skipWait(const Call &C, const void *Lock) {
  ThreadState &T = C.T;
  Wait W = prepare(C);
  if (!W.On.State)
    return;
  W.Use = W.Blocks ? useFor(C, W.On.lockClass()) : 0;
  noteRole(TheGraph.Classes[W.On.lockClass()], roleOf(W));
  notePassed(T, *W.On.State, roleOf(W));
  bool Signalled = false;
  W.On.State->forEachNote(
      [&](const Note &Left) { Signalled |= isNews(T, W, Left); });
  const bool WasOnTop = T.Top.get()->Address == Lock;
  const bool Alone = WasOnTop && T.held().Size == 1;
  if (Alone && W.On.Identity.checked() && mayRepeat(C, W.On)) {
    const EventHabit Where = habitOf(C, W.On, T.Top.get()->Chain);
    T.Skips[Where.Key] = {Where, &TheGraph.Classes[W.On.lockClass()],
                          W.Blocks ? chainOf(T.Held[0], W) : 0, idlePathOf(C),
                          roleOf(W)};
  }
  if (Alone && !Signalled && !isStrong())
    return;

  // Without its lock, there is no telling which of those held would be dropped.
  if (!Lock && T.holdsAnything())
    Lock = T.Top.get()->Address;
  drop(C, Lock, W);
  if (T.holdsAnything()) {
    Target To = targetOf(W);
    To.Weakness = Signalled ? Doubt::None : Doubt::NeverWaited;
    W.On.State->forEachNote([&](const Note &Left) {
      if (isNews(T, W, Left))
        To.Over = Left.at();
    });
    const Recorded Added = addEdge(T, W, To);
    if (!Signalled && Added.Slot && !isStrong())
      leaveWindowOpen(T, W, Added.Slot);
  }
  finish(C, W, true);
  if (W.Retakes && WasOnTop) {
    push(T, W.Dropped);
    acceptHandover(T, W.Dropped.object());
  } else if (W.Retakes) {
    retake(C, W.Dropped, false);
  }
}

void pollSucceeded(const Call &C) {
  // Meeting a semaphore means reading its value, but it may be gone by now.
  if (C.Primitive == Kind::PosixSemaphore) {
    const ObjectRecord *Record = findObject(C.Object);
    const Event *State = Record ? Record->event() : nullptr;
    if (!State || State->Primitive != C.Primitive)
      return;
  }
  Wait W{};
  W.On = crosslockOf(C);
  if (!W.On.State)
    return;
  if (W.On.Checked) {
    if (C.T.HasDebts)
      settleDebts(C.T, W.On.object());
    C.T.noteAwaited({W.On.object(), W.On.lockClass()});
    noteIdle(C, W.On);
    if (W.On.State->Capacity == 1)
      W.Use = useFor(C, W.On.lockClass(), Access::Exclusive, false);
  }
  finish(C, W, true);
}

void mayWait(const Call &C) {
  Wait W{};
  W.On = crosslockOf(C);
  W.Path = C.Path;
  W.Blocks = W.On.Checked;
  W.Use = W.Blocks ? useFor(C, W.On.lockClass()) : 0;
  if (!W.Use)
    return;
  addEdge(C.T, W, targetOf(W));
  enterHistory(C.T, W, {});
  if (isStrong() || !C.T.holdsAnything())
    return;
  W.On.State->markRead();
  // Signals on either side of this point could be the one it needs.
  W.On.State->forEachNote([&](const Note &Left) {
    if (Signal By; isNews(C.T, W, Left) && Left.read(By))
      commit(C.T, W.On, By, {C.T.now(), C.T.Known, 0, Doubt::None, C.T.held()});
  });
  if (!hasTokens(W.On.Primitive))
    leaveWindowOpen(C.T, W, nullptr);
}

void droppedInsideWait(ThreadState &T, const void *Lock) {
  Wait *W = innermostWait(T);
  if (!W || !W->MayUnlock || W->Dropped.Address)
    return;
  if (HeldLock *Entry = findHeld(T, Lock)) {
    W->Dropped = *Entry;
    remove(T, *Entry);
    settleHandovers(T);
  }
}

void retakenInsideWait(ThreadState &T, const void *Lock) {
  Wait *W = innermostWait(T);
  if (!W || !W->MayUnlock || !W->Dropped.Address)
    return;
  W->Retakes |= W->Dropped.Address == Lock;
  for (const auto &Alias : T.Aliases)
    W->Retakes |= Alias.Inner == Lock && Alias.Outer == W->Dropped.Address;
}

void sleepsInsideWait(ThreadState &T) {
  Wait *W = innermostWait(T);
  if (!W || !W->Deferred)
    return;
  W->Deferred = false;
  addEdge(T, *W, targetOf(*W));
}

} // namespace xrel
