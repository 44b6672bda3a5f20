//===- Dependencies.cpp - Edges from held locks, and history --------------===//

#include "thread/Dependencies.h"

#include "support/Options.h"
#include "thread/HeldLocks.h"
#include "thread/Naming.h"

namespace xrel {

Relaxed<uint64_t> Generation;

namespace {

void startWitness(const ThreadState &T, const Target &To, Witness &W) {
  const Use &Wanted = TheGraph.Uses[To.Use];
  W.To = To.Object;
  W.ToUse = To.Use;
  W.ToMode = Wanted.Mode;
  W.ToKind = Wanted.Primitive;
  W.At = T.now();
  W.Over = To.Over;
  W.ThreadClass = T.Class;
  W.Weakness = To.Weakness;
  W.Predicted = W.BeforeSpawn = W.AlsoWaits = false;
  W.Bystanders = 0;
  W.Asked = isEvent(W.ToKind) ? T.Asked : Woken{};
  W.Known = T.Known;
}

/// A new object is often locked first and then entered in a shared list, under
/// the list's lock. Until then no other thread can be waiting for it.
bool isUnpublished(const ThreadState &T, const HeldLock &Source,
                   const Target &To) {
  const Label Outer = Source.Identity;
  if (Outer.has(Label::Used) || !isOwnNewObject(T, Outer) ||
      isCrosslock(TheGraph.Uses[To.Use].Primitive))
    return false;
  const Label Inner(0, To.Object & ((uint64_t{1} << SerialBits) - 1),
                    Label::Born);
  return !isOwnNewObject(T, Inner) &&
         !T.Past.tookSince(To.Object, Outer.serial());
}

Occurrence occurrence(ThreadState &T, Stamp Over) {
  if (T.ClockState != Saving::Done) {
    T.Past.saveClock(T.Known, T.ClockVersion);
    T.ClockState = Saving::Done;
  }
  return {T.Now, T.ClockVersion, Over};
}

} // namespace

uint64_t nextGeneration() {
  const uint64_t Next = Generation.add(1) + 1;
  if (options().Detection == Mode::Strong)
    SharedSalt.add(SaltStep);
  return Next;
}

HeldLock *innermostSource(Span<HeldLock> Held) {
  for (HeldLock *Entry = Held.end(); Entry-- != Held.begin();)
    if (!Entry->Identity.has(Label::Gate) &&
        !TheGraph.Uses[Entry->use()].Reentered)
      return Entry;
  return nullptr;
}

Recorded dependOnHeld(ThreadState &T, Span<HeldLock> Held, const Target &To) {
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
    describe(T, Held, Source, W.Others);
    const Recorded Added = addWitness(T, W, T.ClockVersion,
                                      directionOf(Source->Address, To.Address));
    if (!Innermost.Edge)
      Innermost = Added;
    if (Taken.Blocks)
      break;
  }
  return Innermost;
}

bool dropStaleLocks(ThreadState &T, ClassId To) {
  bool Dropped = false;
  while (HeldLock *Source = innermostSource(T.held())) {
    const ClassId From = Source->Identity.lockClass();
    const EdgeId Known = TheGraph.findEdge(From, To);
    if ((Known && (From == To || !TheGraph.Edges[Known].has(Edge::Risky))) ||
        isStillHeld(T, *Source))
      break;
    remove(T, *Source);
    Dropped = true;
  }
  return Dropped;
}

void addQueuedWriter(ThreadState &T, Span<HeldLock> Held, const Target &To) {
  Witness W;
  startWitness(T, To, W);
  W.From = W.To;
  W.FromUse = W.ToUse;
  W.FromMode = Access::Queue;
  W.FromKind = W.ToKind;
  describe(T, Held, nullptr, W.Others);
  addWitness(T, W, T.ClockVersion);
}

void remember(ThreadState &T, uint64_t Chain, Span<HeldLock> Held,
              const Target &To) {
  HistoryEntry New;
  New.Last = New.Previous = New.First = occurrence(T, To.Over);
  New.Generation = Generation;
  New.Serial = T.NextSerial;
  New.Chain = Chain;
  New.Below = T.Held[Held.Size].Chain;
  New.Object = To.Object;
  New.Use = To.Use;
  New.Thread = T.Id;
  describe(T, Held, nullptr, New.Held);
  const History::Evicted Old = T.Past.add(New);
  if (Old.Object && !isCrosslock(TheGraph.Uses[Old.Use].Primitive))
    TheLinks.addVisit(T.Id, Old.Object, Old.Use, Old.Time);
}

bool rememberAgain(ThreadState &T, unsigned Index, Stamp Over) {
  return T.Past.touch(Index, occurrence(T, Over), Generation, T.NextSerial);
}

} // namespace xrel
