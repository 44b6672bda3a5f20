//===- Tokens.cpp - Crosslocks that are taken and given back --------------===//

#include "thread/Tokens.h"

#include "support/Options.h"
#include "thread/Commit.h"
#include "thread/Dependencies.h"
#include "thread/HeldLocks.h"

#include <algorithm>

namespace xrel {
namespace {

/// More than this many are taken to be handed to another thread to release.
constexpr unsigned MostGates = 16;

/// A thread's posts are taken in its own order.
bool isFirstOfThread(const Event &In, const Note &Left) {
  bool First = true;
  In.forEachNote([&](const Note &Other) {
    First &= Other.at().thread() != Left.at().thread() ||
             Other.ticket() >= Left.ticket();
  });
  return First;
}

/// Lower is better.
uint64_t costOf(ThreadState &T, const Event &In, const Note &Left,
                bool Choosy) {
  constexpr uint64_t Class = uint64_t{1} << 60;
  if (T.knows(Left.at()))
    return Left.ticket();
  Signal By;
  const bool Costly = Choosy && (!isFirstOfThread(In, Left) ||
                                 (Left.read(By) && needsHeldLock(T, By)));
  return (Costly ? 2 : 1) * Class + Left.ticket();
}

void pushGate(const Call &C, const Wait &W) {
  ThreadState &T = C.T;
  unsigned Gates = 0;
  for (HeldLock *Entry = T.Top; Entry != T.Held; --Entry)
    if (Entry->Identity.has(Label::Gate) &&
        (Entry->Address == C.Object || !isStillGate(T, *Entry) ||
         ++Gates >= MostGates))
      remove(T, *Entry);
  if (!hasRoom(T))
    return;
  HeldLock Gate;
  Gate.Address = C.Object;
  Gate.Identity = W.On.Identity.with(Label::Gate);
  Gate.Chain = extendChain(T.Top.get()->Chain, C.Object, Gate.Identity, 0);
  Gate.Word = W.Use;
  push(T, Gate);
}

} // namespace

bool takeToken(ThreadState &T, Event &From, bool Choosy, Signal &Out) {
  if (From.FreeTokens.take())
    return false;
  Choosy &= T.holdsAnything();
  for (;;) {
    Note *Best = nullptr;
    uint64_t BestCost = UINT64_MAX;
    From.forEachNote([&](Note &Left) {
      if (const uint64_t Cost = costOf(T, From, Left, Choosy);
          Cost < BestCost) {
        Best = &Left;
        BestCost = Cost;
      }
    });
    if (!Best)
      return false;
    const int32_t Tokens = Best->Tokens;
    const bool Whole = Best->read(Out);
    if (Tokens <= 0 || !Best->Tokens.replace(Tokens, Tokens - 1))
      continue;
    if (!Whole)
      T.learn(Best->at());
    return Whole && Out.At.thread() != T.Id;
  }
}

void holdToken(const Call &C, const Wait &W) {
  ThreadState &T = C.T;
  Event &From = *W.On.State;
  const uint64_t Since =
      options().Detection == Mode::Strong ? nextGeneration() : 0;
  From.openWindow({T.now(), Since, nullptr, 0, T.Known});
  From.Takers.add(1);
  if (From.Capacity == 1) {
    From.Holder = T.now().bits();
    if (W.Use)
      pushGate(C, W);
  } else {
    Borrow *Slot = std::min_element(
        T.Borrows, std::end(T.Borrows), [&](const Borrow &A, const Borrow &B) {
          const auto Age = [&](const Borrow &Of) {
            return Of.From == W.On.object() ? 0 : Of.Time;
          };
          return Age(A) < Age(B);
        });
    *Slot = {W.On.object(), T.Now, T.WaitCount};
  }
  T.tick();
}

void dropGate(ThreadState &T, const void *Address) {
  if (HeldLock *Entry = findHeld(T, Address);
      Entry && Entry->Identity.has(Label::Gate))
    remove(T, *Entry);
}

bool returnToken(ThreadState &T, const Crosslock &To, const Signal &Release) {
  Event &State = *To.State;
  if (State.Capacity == 1) {
    const Stamp Holder = Stamp::fromBits(State.Holder.exchange(0));
    dropGate(T, To.Address);
    if (Holder.thread() != T.Id)
      return false;
    Crosslock AsLock = To;
    AsLock.Primitive = Kind::CrossLock;
    commit(T, AsLock, Release, {Holder, T.Known, 0});
  } else {
    Borrow *Taken =
        std::find_if(T.Borrows, std::end(T.Borrows), [&](const Borrow &Each) {
          return Each.From == To.object();
        });
    if (Taken == std::end(T.Borrows))
      return false;
    if (Taken->WaitCount == T.WaitCount && T.LastSignalTime > Taken->Time)
      TheGraph.addRelay(T.LastSignalled, To.lockClass(), true);
    Crosslock AsLock = To;
    AsLock.Primitive = Kind::CrossLock;
    commit(T, AsLock, Release,
           {{T.Id, Taken->Time}, T.Known, 0, Doubt::SpareTokens});
    *Taken = {};
  }
  State.Takers.take();
  State.FreeTokens.add(1);
  return true;
}

} // namespace xrel
