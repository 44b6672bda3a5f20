//===- Signalling.cpp - The steps of a release ----------------------------===//

#include "primitives/Signalling.h"

#include "crossrelease/Checker.h"
#include "crossrelease/Commit.h"
#include "graph/Notifiers.h"
#include "primitives/Polls.h"

namespace xrel {
namespace {

/// A wait was skipped before any signal, and now one comes: had it been needed,
/// the wait would have blocked.
void confirm(Context &T, const WindowStart &Open) {
  Witness W;
  if (!Open.Confirms || !Open.Confirms->Cell.read(W) ||
      W.At.bits() != Open.At.bits() || T.Commits.isKnown(Open.At.bits()))
    return;
  W.Weakness = Doubt::None;
  addWitness(W, 0);
}

} // namespace

void commitToWindow(Context &T, const WindowStart &Open, const Signal &Now,
                    bool Served, Doubt Weakness) {
  confirm(T, Open);
  commit(T, Now,
         {Open.At,
          Open.Known,
          Open.Generation,
          Weakness,
          {},
          Served,
          Open.Monitor});
}

void commitAtRelease(Context &T, const Crosslock &State, Signal &Now) {
  if (!Now.Use)
    return;
  noteDebt(T, Now);
  if (State.Blocked) {
    // Pairs with the waiter's fence.
    std::atomic_thread_fence(std::memory_order_acquire);
    // Here the window goes by generations, so those are part of what is
    // committed.
    Now.Shape += T.Past.renewals();
    return commit(T, Now, {{}, T.Time.clock(), State.Generation});
  }
  WindowStart Open;
  if (!(State.Skipped || State.Takers) || !State.readWindow(Open) ||
      Open.At.thread() == T.Time.thread())
    return;
  const bool Taken = State.Takers;
  commitToWindow(T, Open, Now, Taken,
                 Taken && State.Count > 1 ? Doubt::SpareTokens : Doubt::None);
}

SignalSlot *leaveSignal(Context &T, Crosslock &State, Signal &Now,
                        SignalSlot *Own) {
  if (Now.Use && TheGraph.Uses[Now.Use].Primitive == Kind::Condition)
    for (const HeldLock &Entry : T.Held.all())
      addNotifier(Entry.use(), Now.Class);
  commitAtRelease(T, State, Now);
  if (Own)
    Own->Cell.writeOwned(Now, Now.bytes());
  else if ((Own = State.leave(Now)))
    T.Signalled.add(*Own, T.Time.thread());
  return Own;
}

} // namespace xrel
