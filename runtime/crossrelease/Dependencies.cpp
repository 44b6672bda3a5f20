//===- Dependencies.cpp - Edges from held locks ---------------------------===//

#include "crossrelease/Dependencies.h"

#include "crossrelease/Commit.h"
#include "crossrelease/Crosslock.h"

namespace xrel {
namespace {

void startWitness(Context &T, const Target &To, Witness &W) {
  const Use &Wanted = TheGraph.Uses[To.Use];
  W.To = To.Object;
  W.ToUse = To.Use;
  W.ToMode = Wanted.Mode;
  W.ToKind = Wanted.Primitive;
  W.At = T.Time.now();
  W.Over = To.Over;
  W.ThreadClass = T.Class;
  W.Weakness = To.Weakness;
  W.Predicted = W.BeforeSpawn = W.AlsoWaits = false;
  W.Bystanders = 0;
  W.Asked = isEvent(W.ToKind) ? T.Recent.notified() : Woken{};
  T.Claimed.nameIn(W);
  W.Known = T.Time.clock();
}

/// A new object is often locked first and then entered in a shared list, under
/// the list's lock. Until then no other thread can be waiting for it.
bool isUnpublished(const Context &T, const HeldLock &Source, const Target &To) {
  const Label Outer = Source.Identity;
  if (Outer.has(Label::Used) || !T.Names.Serials.isPrivate(Outer) ||
      isCrosslock(TheGraph.Uses[To.Use].Primitive))
    return false;
  return !T.Names.Serials.isPrivate(To.Identity) &&
         !T.Past.tookSince(To.Object, Outer.serial());
}

} // namespace

void listHeld(const Context &T, HeldSpan Held, const HeldLock *Except,
              HoldList &Out) {
  Out.Count = Out.Unlisted = 0;
  for (const HeldLock &Entry : Held) {
    if (&Entry == Except || Entry.how().has(Usage::Reentered) ||
        (Entry.isCrosslock() && !isStillTaken(T, Entry)))
      continue;
    const Use &How = TheGraph.Uses[Entry.use()];
    Out.add({Entry.object(), How.Class, How.Mode, How.Primitive});
    if (Out.Unlisted == UINT32_MAX)
      return;
  }
}

Recorded addDependencies(Context &T, HeldSpan Held, const Target &To) {
  Recorded Innermost{};
  for (const HeldLock *Source = innermostSource(Held); Source;
       Source = innermostSource(
           {Held.Data, static_cast<size_t>(Source - Held.Data)})) {
    const Use &Taken = TheGraph.Uses[Source->use()];
    Witness W;
    startWitness(T, To, W);
    // A monitor is both a lock and an event, and waiting on it releases it.
    if (isCrosslock(W.ToKind) && Source->Address == To.Address)
      continue;
    W.From = Source->object();
    W.FromUse = Source->use();
    W.FromMode = Taken.Mode;
    W.FromKind = Taken.Primitive;
    if (isUnpublished(T, *Source, To))
      W.Weakness = Doubt::Unpublished;
    listHeld(T, Held, Source, W.Others);
    const Recorded Added = addWitness(W, T.Time.clockVersion(),
                                      directionOf(Source->Address, To.Address));
    if (!Innermost.Edge)
      Innermost = Added;
    if (Taken.Blocks && (W.Weakness != Doubt::Unpublished || isStrong()))
      break;
  }
  return Innermost;
}

void addQueuedWriter(Context &T, HeldSpan Held, const Target &To) {
  Witness W;
  startWitness(T, To, W);
  W.From = W.To;
  W.FromUse = W.ToUse;
  W.FromMode = Access::Queue;
  W.FromKind = W.ToKind;
  listHeld(T, Held, nullptr, W.Others);
  addWitness(W, T.Time.clockVersion());
}

void rememberAfresh(Context &T, uint64_t Chain, size_t Depth, ObjectId Object,
                    UseId Use, Stamp Over) {
  addToHistory(T, Chain, T.Held.outermost(Depth), {nullptr, Object, Use, Over});
}

bool isStillTaken(const Context &T, const HeldLock &Entry) {
  if (!isCrosslock(TheGraph.Uses[Entry.use()].Primitive))
    return true; // A typical lock in its first hold; see primitives/Holds.h.
  const Crosslock *State = findCrosslock(Entry.Address);
  return State && Stamp::fromBits(State->Holder).thread() == T.Time.thread();
}

} // namespace xrel
