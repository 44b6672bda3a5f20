//===- Semaphore.cpp - Semaphores, and crosslocks proper ------------------===//

#include "primitives/Semaphore.h"

#include "primitives/Polls.h"

#include <algorithm>

namespace xrel {
namespace {

/// More gates than this are taken to be handed to another thread to release.
constexpr unsigned MostGates = 16;

/// A thread's posts are taken in its own order.
bool isFirstOfThread(const Crosslock &In, const SignalSlot &Left) {
  bool First = true;
  In.forEachSignal([&](const SignalSlot &Other) {
    First &= Other.at().thread() != Left.at().thread() ||
             Other.ticket() >= Left.ticket();
  });
  return First;
}

/// The post that commits the waiter to least: one that it knows of, or else the
/// earliest. \p Choosy also avoids those that needed the waiter's locks.
SignalSlot *bestPost(const Context &T, const Crosslock &From, bool Choosy) {
  constexpr uint64_t Step = uint64_t{1} << 60;
  SignalSlot *Best = nullptr;
  uint64_t BestCost = UINT64_MAX;
  unsigned Seen = 0;
  From.forEachSignal([&](SignalSlot &Left) {
    uint64_t Cost = Left.ticket();
    if (Signal By; !T.Time.knows(Left.at()))
      // The first test takes quadratic time, and a crowd posts once each.
      Cost += Choosy && ((++Seen <= 32 && !isFirstOfThread(From, Left)) ||
                         (Left.read(By) && needsHeldLock(T, By)))
                  ? 2 * Step
                  : Step;
    if (Cost < BestCost) {
      Best = &Left;
      BestCost = Cost;
    }
  });
  return Best;
}

/// Takes a posted token, and records the wait. Returns false if there is none.
bool takePost(Context &T, const Wait &W) {
  Crosslock &From = *W.On.State;
  while (SignalSlot *Left = bestPost(T, From, W.blocks() && !T.Held.empty())) {
    Signal By;
    const int32_t Tokens = Left->Tokens;
    const bool Whole = Left->read(By);
    if (Tokens <= 0 || !Left->Tokens.replace(Tokens, Tokens - 1))
      continue;
    const bool Helped = Whole && By.At.thread() != T.Time.thread();
    if (Helped || From.Count || isStrong())
      rememberWait(T, W, Helped ? By.At : Stamp{});
    if (Helped) {
      addWaitEdge(T, W, By.At);
      if (predictsUnderLock(T, W))
        missOrder(T, *Left);
      commitSignal(T, W, *Left, By, T.Time.now(), T.Time.clock());
      T.learn(By);
    } else if (!Whole) {
      T.Time.learn(Left->at());
    }
    return true;
  }
  return false;
}

void pushGate(Context &T, const Wait &W) {
  unsigned Gates = 0;
  const HeldSpan Held = T.Held.all();
  for (const HeldLock *Entry = Held.end(); Entry-- != Held.begin();)
    if (Entry->isCrosslock() &&
        (Entry->Address == W.Address || !isStillTaken(T, *Entry) ||
         ++Gates >= MostGates))
      T.Held.remove(*Entry);
  const Label Gate = W.On.Identity.with(Label::Gate);
  if (T.Held.hasRoom(T.Held.size()))
    T.Held.push(W.Address,
                extendChain(T.Held.top().Chain, W.Address, Gate, W.Path), Gate,
                Usage(W.use()).under(T.Time.now().bits()));
}

/// From the first post on it matters which tokens are free. The counts have
/// lost sight of those that threads kept, so the semaphore itself is asked.
/// One of another library cannot be, and counts as full.
void recount(const Call &C, Crosslock &State) {
  const uint32_t Free =
      freeTokens(C.Object, C.Where,
                 C.Primitive == Kind::CrossLock ? 0 : State.Count.get());
  State.FreeTokens = Free;
  State.Takers = State.Count - std::min<uint32_t>(Free, State.Count);
  Timeline::newEpochForAll(); // Keeps them out of takeKnown().
}

} // namespace

void Semaphore::poll(const Call &C) {
  const Wait W(C.Object, C.Path, resolve(C).What);
  if (!W.On.State)
    return;
  if (W.On.How.has(Usage::Checked))
    settleOwnDebt(C.T, W.On.Object);
  noteWait(C, W.On, !W.On.State->Count);
  take(C.T, W);
}

/// In place of the oldest.
Semaphore::Loan &Semaphore::newLoan(ObjectId From) {
  Loan &Old = *std::min_element(
      Loans, std::end(Loans), [](const Loan &A, const Loan &B) {
        return std::pair(A.Time, A.Rounds) < std::pair(B.Time, B.Rounds);
      });
  return Old = {From, 0, 0, 0, 0, true};
}

/// Returns the loan, or null if the semaphore has no initial count to lend
/// from.
Semaphore::Loan *Semaphore::takeFromCounts(Context &T, const Wait &W,
                                           Loan *Known) {
  Crosslock &From = *W.On.State;
  const bool Free = From.FreeTokens.take();
  const bool Posted = !Free && takePost(T, W);
  if (!Posted && (From.Count || isStrong()))
    rememberWait(T, W, {});
  if (!From.Count)
    return nullptr;
  From.Takers.add(1);
  if (!Known)
    Known = &newLoan(W.On.Object);
  Known->Counted = Free || Posted;
  return Known;
}

void Semaphore::returnToCounts(Crosslock &State, Loan &Its) {
  Its.Rounds = State.Posted || !options().Cache ? 0 : Its.Rounds + 1;
  if (Its.Rounds == KeepAfter) {
    State.Kept = true;
    return;
  }
  State.Takers.take();
  if (Its.Counted)
    State.FreeTokens.add(1);
}

/// Lets a thread that releases the token for this one commit against it.
void Semaphore::hold(Context &T, const Wait &W, bool Kept) {
  Crosslock &From = *W.On.State;
  const bool Only = From.Count == 1;
  From.openWindow({T.Time.now(), isStrong() ? nextGeneration() : 0, nullptr, 0,
                   T.Time.clock()},
                  Only && Kept && !From.Posted);
  if (!Only)
    return;
  From.Holder = T.Time.now().bits();
  if (W.use())
    pushGate(T, W);
}

/// The only token is released. Returns its loan, if the thread was its holder.
Semaphore::Loan *Semaphore::stopHolding(Context &T, const Resolved &To,
                                        Loan *Known) {
  const Stamp Holder = Stamp::fromBits(To.State->Holder);
  To.State->Holder = 0;
  const HeldSpan Held = T.Held.all();
  for (const HeldLock *Entry = Held.end(); Entry-- != Held.begin();)
    if (Entry->isCrosslock() && Entry->object() == To.Object) {
      T.Held.remove(*Entry);
      break;
    }
  if (Holder.thread() != T.Time.thread())
    return nullptr;
  Known = Known ? Known : &newLoan(To.Object);
  Known->Time = Holder.time();
  return Known;
}

void Semaphore::dropGate(Context &T, const void *Address) {
  if (const HeldLock *Entry = T.Held.find(Address);
      Entry && Entry->isCrosslock())
    T.Held.remove(*Entry);
}

void Semaphore::commitLoan(Context &T, const Resolved &To, const Loan &Its) {
  const bool Several = To.State->Count > 1;
  if (Several && Its.WaitCount == T.Recent.waitCount() &&
      T.Time.lastPublished().time() > Its.Time)
    TheGraph.addRelay(T.Recent.lastSignalled(), To.Identity.lockClass(), true);
  Signal Release;
  describeSignal(T, To, Release);
  commit(T, Release,
         {{T.Time.thread(), Its.Time},
          T.Time.clock(),
          0,
          Several ? Doubt::SpareTokens : Doubt::None},
         true);
}

void Semaphore::post(const Call &C, KnownChain &On, uint32_t Count) {
  Context &T = C.T;
  Crosslock &State = *On.What.State;
  if (State.Kept && !State.Posted && !State.Posted.exchange(true))
    recount(C, State);
  beginSignal(T, On);
  Signal Now;
  describeSignal(T, On.What, Now);
  commitAtRelease(T, State, Now);
  // A crosslock that is released before anybody took it has started out taken.
  if (!State.Takers.take() && State.Primitive == Kind::CrossLock)
    State.FreeTokens.take();
  if (SignalSlot *Filled = State.leaveTokens(Now, Count))
    T.Signalled.add(*Filled, T.Time.thread());
  endSignal(T, On.What);
}

} // namespace xrel
