//===- Waiting.h - The steps of a wait on a crosslock -----------*- C++ -*-===//
//
// What the models share. A wait adds its TC edge when it begins. When it ends
// it enters the history, commits the signals that it had not known of (in
// mode=predict), and only then learns what the signallers knew.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_WAITING_H
#define XREL_PRIMITIVES_WAITING_H

#include "crossrelease/Commit.h"
#include "crossrelease/Dependencies.h"
#include "primitives/Lock.h"
#include "primitives/Resolve.h"

namespace xrel {

/// Any wait or poll has been reached. \p BringsWork says that it is of a kind
/// on which a pool's workers could idle.
inline void noteWait(const Call &C, const Resolved &On, bool BringsWork) {
  if (!On.How.has(Usage::Checked))
    return;
  C.T.Recent.noteWait(On.Object, On.Identity.lockClass());
  if (BringsWork)
    C.T.Task.idle(C.T.Time, On.State->Idle,
                  C.sharedPath() * 0x9e3779b97f4a7c15 >> 32);
}

/// The held lock that a condition wait gives up, which the call says is \p
/// Lock. If it names none, or any lockable as condition_variable_any does, that
/// is most likely the one taken last.
inline const HeldLock *findMonitor(const Call &C, const void *Lock) {
  if (const HeldLock *Named = Lock ? C.T.Held.find(Lock) : nullptr)
    return Named;
  const bool MayWrap = C.Primitive == Kind::Condition && C.has(abi::Opaque) &&
                       !C.has(abi::ExactLock);
  return !Lock || MayWrap ? innermostSource(C.T.Held.all()) : nullptr;
}

/// Takes the lock that a wait gives up off the held stack, if it is there.
inline void dropLock(Context &T, Wait &W, const HeldLock *Entry) {
  if (!Entry)
    return;
  W.Dropped = *Entry;
  W.Drops = true;
  T.Held.remove(*Entry);
}

/// Adds the edge from the held locks.
Recorded addWaitEdge(Context &T, const Wait &W, Stamp Over = {});

/// Opens the specified window. mode=predict needs it only to say which edges
/// are predicted, and spares the shared counter unless a report is likely.
void startGeneration(Wait &W);

/// Undoes what the start of a wait did to its crosslock.
inline void leaveCrosslock(const Wait &W) {
  if (W.Generation && isStrong())
    W.On.State->Blocked.take();
  if (W.Pinned)
    W.On.State->removeWaiter();
}

/// The first half of a wait's start, after which the model may adjust it.
inline Wait &pushWait(const Call &C, const Resolved &On) {
  Wait &W = C.T.Waits.push(C.Object, C.Path, On, leaveCrosslock);
  if (C.has(abi::MayUnlock | abi::FirstOnly | abi::AnySignal)) {
    W.AnySignal = C.has(abi::AnySignal);
    W.MayUnlock = W.Deferred = C.has(abi::MayUnlock);
    W.Weakness = C.has(abi::FirstOnly) ? Doubt::CountedIn : Doubt::None;
  }
  return W;
}

/// The second half: the thread may now block. \p MayBlock is false if it knows
/// that it will not.
inline void startBlocking(const Call &C, Wait &W, bool MayBlock = true) {
  Context &T = C.T;
  if (W.On.State && W.On.State->Skipped)
    W.On.State->Skipped = false;
  if (!T.Held.empty()) {
    if (MayBlock && !W.Deferred)
      addWaitEdge(T, W);
    if (W.Retakes)
      retake(C.copy(), W.Dropped, true);
  }
  if (W.blocks() && (isStrong() || !T.Held.empty()))
    startGeneration(W);
  if (W.use() && !C.has(abi::Timed))
    T.Blocked.begin(C.Object, W.use(),
                    W.Retakes && TheGraph.Uses[W.Dropped.use()].Primitive ==
                                     Kind::Mutex
                        ? W.Dropped.Address.get()
                        : nullptr);
}

/// The wait that the call ends, or null. Pass it to finishWait() in the end.
inline Wait *popWait(const Call &C) {
  C.T.Blocked.end();
  Wait *W = C.T.Waits.pop(C.Object, leaveCrosslock);
  if (W && W->Deferred)
    addWaitEdge(C.T, *W);
  return W;
}

inline void finishWait(const Call &C, const Wait &W) {
  leaveCrosslock(W);
  if (W.Retakes)
    retake(C.copy(), W.Dropped, false);
}

/// Enters a wait that has ended in the history. It cannot block after \p Over.
inline void rememberWait(Context &T, const Wait &W, Stamp Over) {
  if (W.blocks())
    remember(T,
             extendChain(T.Held.top().Chain, W.Address, W.On.Identity, W.Path),
             T.Held.all(), {W.Address, W.On.Object, W.use(), Over});
}

/// Whether the wait's own commits could close a cycle through a lock it holds.
inline bool predictsUnderLock(const Context &T, const Wait &W) {
  return W.blocks() && !isStrong() && !T.Held.empty();
}

/// The signals that a wait had not known of.
struct News {
  unsigned Count = 0;
  Stamp First{};
};
News findNews(Context &T, const Wait &W);

/// Commits the signal \p By, read from \p Left, for a waiter that knew \p
/// Before at the time \p Began.
void commitSignal(Context &T, const Wait &W, const SignalSlot &Left,
                  const Signal &By, Stamp Began, const Clock &Before);

/// Commits all such signals, and learns from them.
void receiveNews(Context &T, const Wait &W);

/// All that follows when \p Found has ended a wait, which \p Ran or was
/// skipped.
void wake(Context &T, const Wait &W, News Found, Stamp Over, bool Ran);

/// A wait that did not run leaves its window open, since under another timing a
/// later signal might have been needed. That would confirm the witness \p Slot.
void leaveWindowOpen(Context &T, const Wait &W, const WitnessSlot *Slot);

} // namespace xrel

#endif // XREL_PRIMITIVES_WAITING_H
