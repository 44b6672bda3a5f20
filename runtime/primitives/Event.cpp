//===- Event.cpp - Events: the simplest crosslock -------------------------===//

#include "primitives/Event.h"

#include "primitives/Polls.h"

namespace xrel {

void Event::recordSkip(const Call &C, const Resolved &On, const void *Lock) {
  Context &T = C.T;
  Wait W(C.Object, C.Path, On);
  const News Found = findNews(T, W);
  const bool WasOnTop = T.Held.top().Address == Lock;
  if (!Found.Count && !isStrong() && T.Held.size() == WasOnTop)
    return;

  dropLock(T, W, findMonitor(C, Lock));
  W.Retakes = W.Drops;
  if (!T.Held.empty()) {
    W.Weakness = Found.Count ? Doubt::None : Doubt::NeverWaited;
    const Recorded Added = addWaitEdge(T, W, Found.First);
    if (!Found.Count && Added.Slot && !isStrong())
      leaveWindowOpen(T, W, Added.Slot);
  }
  wake(T, W, Found, Found.First, false);
  if (W.Drops && WasOnTop) {
    T.Held.restore(W.Dropped);
    T.Handed.accept(T.Time, Lock);
  } else if (W.Drops) {
    retake(C, W.Dropped, false);
  }
}

Crosslock *Event::pollWith(const Call &C, bool BringsWork) {
  KnownChain &On = resolve(C);
  Crosslock *State = On.What.State;
  if (!State)
    return nullptr;
  if (On.What.How.has(Usage::Checked))
    settleOwnDebt(C.T, On.What.Object);
  noteWait(C, On.What, BringsWork);
  if (const uint64_t Signals = State->signalSum(); On.Seen != Signals) {
    On.Seen = Signals;
    C.T.beforeRecording();
    receiveNews(C.T, Wait(C.Object, C.Path, On.What));
  }
  return State;
}

void Event::mayWait(const Call &C) {
  Context &T = C.T;
  const Wait W(C.Object, C.Path, resolve(C).What);
  if (!W.blocks())
    return;
  T.beforeRecording();
  addWaitEdge(T, W);
  rememberWait(T, W, {});
  if (isStrong() || T.Held.empty())
    return;
  // Signals on either side of this point could be the one it needs.
  const Clock Before = T.Time.clock();
  W.On.State->forEachSignal([&](const SignalSlot &Left) {
    if (Signal By; !T.Time.knows(Left.at()) && Left.read(By))
      commitSignal(T, W, Left, By, T.Time.now(), Before);
  });
  if (!hasTokens(C.Primitive))
    leaveWindowOpen(T, W, nullptr);
}

} // namespace xrel
