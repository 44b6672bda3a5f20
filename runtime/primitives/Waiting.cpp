//===- Waiting.cpp - The steps of a wait on a crosslock -------------------===//

#include "primitives/Waiting.h"

#include "data/Order.h"
#include "primitives/Ownership.h"
#include "primitives/Polls.h"

namespace xrel {
namespace {

ObjectId monitorOf(const Wait &W) { return W.Retakes ? W.Dropped.object() : 0; }

/// Whether a join, in code that was not recompiled, may follow a condition wait
/// that was skipped unseen: the thread has notified under the joiner's lock.
bool mayHaveReportedIn(const Context &T, const Wait &W, const Signal &Exit) {
  const Use &Join = TheGraph.Uses[W.use()];
  if (Join.Primitive != Kind::Thread || Join.isRecompiled() || Exit.isGone())
    return false;
  bool Notified = false;
  Exit.By->Signalled.forEachLeft(Exit.At.thread(), [&](const SignalSlot &Left) {
    Signal Earlier;
    Notified |= Left.read(Earlier) && Earlier.Use && Earlier.Across[0] &&
                TheGraph.Uses[Earlier.Use].Primitive == Kind::Condition &&
                T.Held.find(Earlier.Across[0]);
  });
  return Notified;
}

Doubt doubtOfSignal(const Context &T, const Wait &W, const Signal &By) {
  if (!T.Held.empty() && mayHaveReportedIn(T, W, By))
    return Doubt::CountedIn;
  // Unless only one other thread has signalled, there is no telling which one a
  // wait with abi::AnySignal needed.
  unsigned Others = 0;
  if (W.AnySignal)
    W.On.State->forEachSignal(
        [&](const SignalSlot &Left) { Others += !Left.isOf(T.Time.thread()); });
  return Others > 1 ? Doubt::OtherSignaller : Doubt::None;
}

} // namespace

Recorded addWaitEdge(Context &T, const Wait &W, Stamp Over) {
  if (!W.blocks() || T.Held.empty())
    return {};
  dropStaleLocks(T, W.On.Identity.lockClass());
  beforeLock(T, W.On.Identity.lockClass(), {});
  T.beforeRecording();
  return addDependencies(T, T.Held.all(),
                         {W.Address, W.On.Object, W.use(), Over, W.Weakness});
}

void startGeneration(Wait &W) {
  W.Generation = nextGeneration();
  if (!isStrong())
    return;
  Crosslock &State = *W.On.State;
  if (State.Blocked == 0)
    State.Generation = W.Generation;
  // The releaser must not see a waiter without its generation.
  std::atomic_thread_fence(std::memory_order_release);
  State.Blocked.add(1);
}

News findNews(Context &T, const Wait &W) {
  T.beforeRecording();
  News Found;
  W.On.State->forEachSignal([&](const SignalSlot &Left) {
    if (const Stamp At = Left.at();
        Left.ticket() == W.Ticket && !T.Time.knows(At) && !Found.Count++)
      Found.First = At;
  });
  return Found;
}

void commitSignal(Context &T, const Wait &W, const SignalSlot &Left,
                  const Signal &By, Stamp Began, const Clock &Before) {
  if (!W.blocks() || isStrong())
    return;
  if (Left.Committed) {
    wakeDormant(By.Class);
    addWaitEdge(T, W, By.At); // To search with them.
  } else if (!T.Held.empty() && By.isGone()) {
    missHistory(T.Held.all());
  }
  commit(T, By,
         {Began, Before, W.Generation, doubtOfSignal(T, W, By), T.Held.all(),
          false, monitorOf(W)});
  collectDebts(T, W, By);
}

void receiveNews(Context &T, const Wait &W) {
  const Stamp Began = T.Time.now();
  const Clock Before = T.Time.clock();
  // What the thread learns changes its witnesses, so all commits come first.
  Signal Only;
  unsigned Count = 0;
  const auto ForEachNews = [&](auto Visit) {
    W.On.State->forEachSignal([&](const SignalSlot &Left) {
      const Stamp At = Left.at();
      if (Left.ticket() == W.Ticket && At.thread() != Began.thread() &&
          !Before.knows(At, Began))
        Visit(Left, Left.read(Only));
    });
  };
  bool Whole = false;
  ForEachNews([&](const SignalSlot &Left, bool Read) {
    Whole = Read;
    ++Count;
    if (Read)
      commitSignal(T, W, Left, Only, Began, Before);
  });
  if (!Count)
    return;
  if (Count == 1 && Whole) {
    // Threads and futures are often waited for one after another.
    if (predictsUnderLock(T, W) && (W.On.State->Primitive == Kind::Thread ||
                                    W.On.State->Primitive == Kind::Future))
      discountHeldLocks(T, Only.Known);
    return T.learn(Only);
  }
  ForEachNews([&](const SignalSlot &Left, bool Read) {
    if (Read)
      T.learn(Only);
    else
      T.Time.learn(Left.at()); // It is being replaced by a later one.
  });
}

void wake(Context &T, const Wait &W, News Found, Stamp Over, bool Ran) {
  // A wait that needed nobody's help cannot have held this thread up.
  if (Found.Count || isStrong())
    rememberWait(T, W, Over);
  if (predictsUnderLock(T, W))
    W.On.State->forEachSignal(
        [&](const SignalSlot &Left) { missOrder(T, Left); });
  if (!Found.Count)
    return;
  if (Ran)
    addWaitEdge(T, W, Over);
  receiveNews(T, W);
}

void leaveWindowOpen(Context &T, const Wait &W, const WitnessSlot *Slot) {
  Crosslock &State = *W.On.State;
  State.openWindow({T.Time.now(), 0, State.signalSum() ? nullptr : Slot,
                    monitorOf(W), T.Time.clock()});
  State.Skipped = true;
}

} // namespace xrel
