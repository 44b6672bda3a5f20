//===- Signals.cpp - Releasing crosslocks ---------------------------------===//

#include "thread/Signals.h"

#include "support/Options.h"
#include "thread/Checker.h"
#include "thread/Commit.h"
#include "thread/Crosslocks.h"
#include "thread/Handover.h"
#include "thread/Lull.h"
#include "thread/Polls.h"
#include "thread/Roles.h"
#include "thread/Tokens.h"

namespace xrel {
namespace {

void addRelays(ThreadState &T, const Crosslock &Released) {
  for (const Awaited &Earlier : T.RecentWaits) {
    if (!Earlier.Class)
      break;
    if (Earlier.Class != Released.lockClass())
      TheGraph.addRelay(Released.lockClass(), Earlier.Class);
    else if (Earlier.Object != Released.object())
      TheGraph.addRelay(Released.object(), Earlier.Object);
  }
}

/// A wait was skipped before any signal, and now one comes: had it been needed,
/// the wait would have blocked.
void confirm(ThreadState &T, const WindowStart &Open) {
  Witness W;
  if (!Open.Confirms || !Open.Confirms->Cell.read(W) ||
      W.At.bits() != Open.At.bits() || T.memo(Open.At.bits()))
    return;
  T.memo(Open.At.bits()) = 1;
  W.Weakness = Doubt::None;
  addWitness(T, W, 0);
}

/// The commits that only the releaser can make.
void commitAtRelease(ThreadState &T, const Crosslock &Released,
                     const Signal &Now) {
  const Event &State = *Released.State;
  if (State.Blocked) {
    // Pairs with the waiter's fence.
    std::atomic_thread_fence(std::memory_order_acquire);
    commit(T, Released, Now, {{}, T.Known, State.Generation});
    return;
  }
  WindowStart Open;
  if (!(State.Skipped || (State.Capacity && State.Takers)) ||
      !State.readWindow(Open) || Open.At.thread() == T.Id)
    return;
  confirm(T, Open);
  commit(T, Released, Now,
         {Open.At,
          Open.Known,
          Open.Generation,
          State.Capacity > 1 ? Doubt::SpareTokens : Doubt::None,
          {},
          State.Capacity != 0,
          Open.Monitor});
}

} // namespace

void describeSignal(const ThreadState &T, UseId Use, Signal &Out) {
  Out.At = T.now();
  Out.Ticket = 0;
  Out.Thread = &T;
  Out.TaskStart = T.TaskStart;
  Out.Use = Use;
  Out.Shape = T.Past.shape();
  Out.Earlier = T.Earlier;
  Out.Bystanders = 0;
  Out.Known = T.Known;
}

void signal(const Call &C, const Crosslock &Released, uint32_t Count) {
  ThreadState &T = C.T;
  if (!Released.State)
    return;
  Event &State = *Released.State;
  Signal Now;
  describeSignal(T, Released.Checked ? useFor(C, Released.lockClass()) : 0,
                 Now);
  Now.Bystanders = bystandersOf(T, State);
  if (Released.Primitive == Kind::Condition) {
    T.Asked.add(Released.lockClass());
    if (T.held().Size > 1)
      Now.Ticket |= Signal::UnderOtherLocks;
    for (const Awaited &Earlier : T.RecentWaits)
      if (Earlier.Class == Released.lockClass())
        Now.Ticket |= Signal::AlsoWaits;
    if (Released.Checked && !Now.Bystanders)
      TheGraph.Classes[Released.lockClass()].HasFreeSignals.raiseTo(true);
  }
  // No other worker can arrive or exit in this one's place.
  if (Released.Primitive == Kind::Barrier || Released.Primitive == Kind::Thread)
    Now.Earlier = EarlierTasks::Count;

  const bool Tokens = hasTokens(Released.Primitive);
  if (Tokens && State.Capacity && Count == 1 && returnToken(T, Released, Now))
    return;
  if (Released.Checked) {
    noteDebt(T, Released, Now);
    addRelays(T, Released);
    commitAtRelease(T, Released, Now);
  }
  if (Released.Primitive == Kind::Future)
    State.NeedsSetter = false;
  offerHeldLocks(T);
  if (Released.Primitive == Kind::Barrier)
    Now.Ticket = T.LastPhase = State.Tickets;
  if (Tokens) {
    State.Takers.take();
    State.leaveTokens(Now, Count);
  } else if (Note *Own = State.leaveNote(Now);
             Own && Released.Primitive != Kind::Barrier &&
             mayRepeat(C, Released)) {
    const EventHabit Where = habitOf(C, Released, 0);
    T.Signals[Where.Key] = {Where, Own, T.AwaitedSum, countingChain(T),
                            Now.Use};
  }
  State.markSignalled(Now.At);
  T.LastSignalled = Released.lockClass();
  T.LastSignalTime = T.Now;
  publish(T);
}

} // namespace xrel
