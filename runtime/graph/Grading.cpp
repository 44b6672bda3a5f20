//===- Grading.cpp - When witnesses add up to a deadlock ------------------===//

#include "graph/Grading.h"

#include "graph/Notifiers.h"
#include "graph/TheGraph.h"

#include <algorithm>

namespace xrel {
namespace {

/// An edge committed this often belongs to a loop that keeps turning.
constexpr uint32_t SteadyCommits = 8;

bool isReader(Access Mode) {
  return Mode == Access::Shared || Mode == Access::SharedQueued;
}

bool same(const Hold &A, const Hold &B, Identity By) {
  return By == Identity::Object ? A.Object == B.Object : A.Class == B.Class;
}

Hold sourceOf(const Graph &In, const CycleStep &Step) {
  return {Step.By.From, In.Edges[Step.Edge].From, Step.By.FromMode,
          Step.By.FromKind};
}

/// A crosslock's releaser does not hold it, nor does a writer in a queue.
bool holdsSource(const Witness &W) {
  return !isCrosslock(W.FromKind) && W.FromMode != Access::Queue;
}

bool excludes(const Hold &A, const Hold &B, Identity By) {
  return same(A, B, By) && !(isReader(A.Mode) && isReader(B.Mode));
}

bool excludesAny(const Hold &A, const HoldList &List, Identity By) {
  for (const Hold &B : List)
    if (excludes(A, B, By))
      return true;
  return false;
}

/// Whether a lock of \p A that is not listed may be one that \p B has too.
bool mayHideGate(const HoldList &A, const HoldList &B) {
  uint32_t Bits = B.Unlisted;
  for (const Hold &Listed : B)
    Bits |= Listed.bit();
  return A.Unlisted & Bits;
}

/// Whether the two objects of \p Step were also nested under another lock of
/// \p Outer's class, in place of it. That class then goes with something else,
/// as the stripes of a table go with its keys, so threads that meet on these
/// objects need not meet on it.
bool isStripe(const Graph &In, const CycleStep &Step, const Hold &Outer) {
  Witness W;
  for (const WitnessSlot *Slot = In.Edges[Step.Edge].Witnesses.first(); Slot;
       Slot = Slot->Next)
    if (Slot->Cell.peek(offsetof(Witness, From)) == Step.By.From &&
        Slot->Cell.peek(offsetof(Witness, To)) == Step.By.To &&
        Slot->Cell.read(W, offsetof(Witness, Known)) &&
        excludesAny(Outer, W.Others, Identity::Class) &&
        !excludesAny(Outer, W.Others, Identity::Object))
      return true;
  return false;
}

/// Whether the thread of \p B had seen the end of an initializer that \p A is
/// part of.
bool initializedBefore(const Witness &A, const Witness &B) {
  const auto Passed = [&](ObjectId Object, Kind Primitive) {
    return Primitive == Kind::Once && B.knows(initialized(Object));
  };
  for (const Hold &Other : A.Others)
    if (Passed(Other.Object, Other.Primitive))
      return true;
  return Passed(A.From, A.FromKind);
}

bool overBefore(const Witness &A, const Witness &B, bool Guess = true) {
  if (B.knows(A.At, Guess) || initializedBefore(A, B))
    return true;
  if (!A.Over)
    return false;
  return A.Over.thread() == B.At.thread() ? A.Over.time() < B.At.time()
                                          : B.knows(A.Over, Guess);
}

bool happensOnce(Kind Primitive) {
  return Primitive == Kind::Thread || Primitive == Kind::Future ||
         Primitive == Kind::Latch;
}

/// In code that was not recompiled, only the condition waits that block are
/// seen, so a loop's turns cannot be counted.
bool mayTurnUnseen(const Graph &In, const CycleStep &Step) {
  const Use &Waiting = In.Uses[Step.By.ToUse];
  return Step.By.ToKind == Kind::Condition && Waiting.Trace &&
         !Waiting.isRecompiled();
}

/// Threads that only pass events round a ring are most often taking turns, as
/// the stages of a pipeline do. The ring is worth a warning only if the run
/// gives no sign of that.
bool isOddRing(const Graph &In, const Cycle &Found) {
  if (Found.Why == Doubt::DifferentObjects || Found.Why == Doubt::OneThread)
    return false;
  for (const CycleStep &Step : Found.Steps)
    if (happensOnce(Step.By.FromKind) || Step.By.BeforeSpawn ||
        In.Edges[Step.Edge].Commits >= SteadyCommits || mayTurnUnseen(In, Step))
      return false;
  return true;
}

/// Whether step \p Index takes the very lock that the next step holds, on the
/// same call path, and so signals as a peer of that waiter. In "lock, notify,
/// join" the waiter has given that signal itself. On one condition variable,
/// peers depend on each other only if they pass a turn on and nobody else
/// signals.
bool signalsAsPeer(const Graph &In, Span<const CycleStep> Steps, size_t Index) {
  const Witness &Signal = Steps[Index].By;
  size_t Next = (Index + 1) % Steps.Size;
  const Stack *Path = In.Uses[Signal.ToUse].Trace;
  if (!isEvent(Signal.FromKind) || isCrosslock(Signal.ToKind) || !Path ||
      Path != In.Uses[Steps[Next].By.FromUse].Trace)
    return false;
  const Witness &Holder = Steps[Next].By;
  while (Steps[Next].Passes)
    Next = (Next + 1) % Steps.Size;
  const ClassId Awaited = In.Edges[Steps[Next].Edge].To;
  if (Awaited != In.Edges[Steps[Index].Edge].From)
    return isEvent(Steps[Next].By.ToKind);
  // A lock that a thread takes and keeps holds up no arrival of its own, nor
  // that of a peer with another such lock.
  if ((Signal.FromKind == Kind::Barrier || In.Uses[Signal.FromUse].Tests) &&
      (Signal.At.thread() == Holder.At.thread() || Signal.To != Holder.From))
    return true;
  return Signal.FromKind == Kind::Condition &&
         (Signal.AlsoWaits || Signal.BeforeSpawn ||
          Steps[Next].By.Asked.has(Awaited)) &&
         (!isBystander(In, Steps[Next], Steps[Index]) ||
          In.Classes[Awaited].HasFreeSignals);
}

/// Stored witnesses have no objects.
bool mayDiffer(ObjectId A, ObjectId B) { return A != B || !A; }

/// Whether this process has nested \p Lower under \p Upper, both of \p Class,
/// as a child's lock under its parent's. A path from the one to the other
/// through further classes then only keeps to that order.
bool outranks(const Graph &In, ClassId Class, ObjectId Upper, ObjectId Lower) {
  const EdgeId Within = In.findEdge(Class, Class);
  if (!Within || In.Edges[Within].Type != EdgeType::TT)
    return false;
  Link Found[LinkTable::MaxFound];
  return std::any_of(Found, Found + TheLinks.find(Upper, Lower, Found),
                     [&](const Link &Each) { return Each.To == Lower; });
}

/// Whether step \p Index waits on a condition variable that another thread of
/// the cycle notifies under the lock that it holds there, as in "lock, tell the
/// worker to stop, join it". That is only a doubt, since the notification may
/// be about something else, or come after the point at which it is stuck.
bool isWokenByHolder(const Graph &In, Span<const CycleStep> Steps,
                     size_t Index) {
  if (Steps[Index].By.ToKind != Kind::Condition)
    return false;
  bool IsOwn = true;
  for (size_t Back = 1; Back < Steps.Size; ++Back) {
    const CycleStep &Other = Steps[(Index + Steps.Size - Back) % Steps.Size];
    IsOwn &= Other.Passes;
    if (!IsOwn && holdsSource(Other.By) &&
        isNotifier(Other.By.FromUse, In.Edges[Steps[Index].Edge].To))
      return true;
  }
  return false;
}

bool isSemaphore(Kind Primitive) {
  return Primitive == Kind::Semaphore || Primitive == Kind::PosixSemaphore;
}

/// Whether a semaphore's waiter is the first of a counted group, and its
/// releaser the last of the same group. That has left before a first one waits.
/// One member of a struct may count many groups, so the releaser must also have
/// taken the lock under which the waiter counts itself in.
bool takesOverFromGroup(const Graph &In, const CycleStep &Wanting,
                        const Witness &Release) {
  const Witness &Wait = Wanting.By;
  const Use &Waiting = In.Uses[Wait.ToUse];
  if (!isSemaphore(Waiting.Primitive) || !Waiting.Plays ||
      Waiting.Plays != In.Uses[Release.FromUse].Plays)
    return false;
  if (Release.To == Wait.From)
    return true;
  const Edge &Along = In.Edges[Wanting.Edge];
  const EdgeId Back = In.findEdge(Along.To, Along.From);
  Witness W;
  for (const WitnessSlot *Slot = Back ? In.Edges[Back].Witnesses.first()
                                      : nullptr;
       Slot; Slot = Slot->Next)
    if (Slot->Cell.read(W, offsetof(Witness, Others)) && W.To == Wait.From &&
        W.FromUse == Release.FromUse)
      return true;
  return false;
}

/// Whether the signal of \p Next is for another wait than that of \p Step. At a
/// barrier, that is the waiter's own arrival or one in another phase. At a
/// semaphore, it is a post that came after the only waiter had its token.
bool isOtherRound(const Graph &In, const CycleStep &Step,
                  const CycleStep &Next) {
  const Witness &Wait = Step.By, &Signal = Next.By;
  if (mayDiffer(Wait.To, Signal.From))
    return false;
  const bool IsOwn = Wait.At.thread() == Signal.At.thread();
  if (Signal.FromKind == Kind::Barrier)
    return IsOwn || overBefore(Wait, Signal, false) ||
           overBefore(Signal, Wait, false);
  return isSemaphore(Signal.FromKind) && !IsOwn && Wait.Over &&
         !In.Classes[In.Edges[Step.Edge].To].HasRoles &&
         overBefore(Wait, Signal, false);
}

/// Of two reasons to doubt a cycle, the one to tell the user.
Doubt weightier(Doubt A, Doubt B) {
  if (A == Doubt::None || B == Doubt::DifferentObjects)
    return B;
  if (B == Doubt::None || A == Doubt::DifferentObjects)
    return A;
  return A < B ? A : B;
}

} // namespace

bool isBystander(const Graph &In, const CycleStep &Wanting,
                 const CycleStep &Next) {
  return Next.By.Bystanders &&
         Next.By.Bystanders == In.Uses[Wanting.By.ToUse].Plays;
}

Blocking canBlock(const Graph &In, const CycleStep &Wanting,
                  const CycleStep &Next) {
  const Witness &W = Wanting.By;
  const Edge &Along = In.Edges[Wanting.Edge];
  if (isEvent(W.FromKind) && isEvent(Next.By.FromKind) &&
      (Along.From == Along.To ? In.isHandshake(W.From, W.To)
                              : In.isHandshake(Along.From, Along.To)))
    return Blocking::No;

  // A wait that is seen only when it blocks was ended by another thread, so
  // nothing suggests that the waiter's own notifications serve it.
  if (mayTurnUnseen(In, Wanting) && W.At.thread() == Next.By.At.thread())
    return Blocking::No;

  if (W.To != Next.By.From && outranks(In, Along.To, Next.By.From, W.To))
    return Blocking::No;

  // A wait for data needs only the writes that serve its test.
  if (const Role Tests = In.Uses[W.ToUse].Tests;
      Tests && Tests != In.Uses[Next.By.FromUse].Tests)
    return Blocking::No;
  if (isBystander(In, Wanting, Next) && In.Classes[Along.To].HasRoles)
    return Blocking::No;

  if (takesOverFromGroup(In, Wanting, Next.By))
    return Blocking::No;

  const Access Held = Next.By.FromMode;
  if (Held == Access::Queue)
    return W.ToMode == Access::SharedQueued ? Blocking::Yes : Blocking::No;
  if (!isReader(W.ToMode) || !isReader(Held))
    return Blocking::Yes;
  if (W.ToMode == Access::Shared)
    return Blocking::No;
  // Portable code cannot know that its library prefers writers, so a lock that
  // nobody writes gets the benefit of the doubt, unless it is read twice.
  const bool Suspect = W.ToKind == Kind::RwLock || (W.From && W.From == W.To) ||
                       In.findEdge(Along.To, Along.To);
  return Suspect ? Blocking::IfWriterWaits : Blocking::No;
}

bool continues(const Graph &In, const CycleStep &Outer, const CycleStep &Inner,
               const CycleStep &Later, Identity By) {
  if (!holdsSource(Outer.By) || !holdsSource(Later.By) ||
      (By == Identity::Object && Inner.By.At.thread() != Later.By.At.thread()))
    return false;
  // That would be a relock, which is never left for a search to find.
  if (Later.By.To && Later.By.To == Outer.By.From && !isReader(Later.By.ToMode))
    return false;
  for (const Hold &Other : Later.By.Others)
    if (same(Other, sourceOf(In, Outer), By))
      return true;
  return Later.By.Others.Unlisted & sourceOf(In, Outer).bit() &&
         Inner.By.Others.Count == HoldList::Capacity;
}

bool shareGate(const Graph &In, const CycleStep &A, const CycleStep &B,
               Identity By) {
  for (const Claim Mine : A.By.Claimed)
    for (const Claim Theirs : B.By.Claimed)
      if ((By == Identity::Object ? Mine.Flag == Theirs.Flag
                                  : Mine.Field == Theirs.Field) &&
          (In.isGate(Mine) || In.isGate(Theirs)))
        return true;
  for (const Hold &Mine : A.By.Others)
    for (const Hold &Theirs : B.By.Others)
      if (excludes(Mine, Theirs, By) &&
          (Mine.Object == Theirs.Object ||
           !(isStripe(In, A, Mine) || isStripe(In, B, Theirs))))
        return true;
  return (holdsSource(A.By) && excludesAny(sourceOf(In, A), B.By.Others, By)) ||
         (holdsSource(B.By) && excludesAny(sourceOf(In, B), A.By.Others, By));
}

bool takeTurns(const Graph &In, const CycleStep &A, const CycleStep &B) {
  const ClassId First = In.Edges[A.Edge].To, Second = In.Edges[B.Edge].To;
  return isEvent(A.By.ToKind) && isEvent(B.By.ToKind) && First != Second &&
         (In.isHandshake(First, Second) || A.By.Asked.has(Second) ||
          B.By.Asked.has(First));
}

Doubt conflict(const Witness &A, const Witness &B) {
  if (A.At.thread() == B.At.thread())
    return Doubt::OneThread;
  if (overBefore(A, B) || overBefore(B, A))
    return Doubt::Ordered;
  return mayHideGate(A.Others, B.Others) || mayHideGate(B.Others, A.Others)
             ? Doubt::ManyHeld
             : Doubt::None;
}

bool isOrderGuessed(const Cycle &Found) {
  for (const CycleStep &A : Found.Steps)
    for (const CycleStep &B : Found.Steps)
      if (&A != &B && !A.Passes && !B.Passes && overBefore(A.By, B.By, false))
        return false;
  return Found.Why == Doubt::Ordered;
}

bool grade(const Graph &In, Cycle &Found) {
  const auto &Steps = Found.Steps;
  Doubt Why = Doubt::None;
  bool HasLock = false, AwaitsOnce = false, IsGuarded = false,
       MayBeWoken = false;
  size_t Polled = 0;
  for (size_t I = 0; I < Steps.Size; ++I) {
    const CycleStep &Step = Steps[I], &Next = Steps[(I + 1) % Steps.Size];
    if (signalsAsPeer(In, Steps, I) || isOtherRound(In, Step, Next))
      return false;
    HasLock |= !isEvent(Step.By.FromKind);
    IsGuarded |= In.isGuardedWait(In.Edges[Step.Edge].From, Next.By.FromUse);
    Polled += Step.By.Weakness == Doubt::LuckyPoll;
    if (Step.By.To != Next.By.From ||
        (Step.Passes && Step.By.At.thread() != Next.By.At.thread()))
      Why = Doubt::DifferentObjects;
    Why = weightier(Why, Step.By.Weakness);
    if (Step.Passes)
      continue;
    MayBeWoken |= isWokenByHolder(In, Steps, I);
    AwaitsOnce |= Step.By.ToKind == Kind::Once;
    if (canBlock(In, Step, Next) == Blocking::IfWriterWaits)
      Why = weightier(Why, Doubt::NoWriter);
    for (size_t J = 0; J < I; ++J)
      if (!Steps[J].Passes)
        Why = weightier(Why, conflict(Steps[J].By, Step.By));
  }
  if (MayBeWoken && Why != Doubt::None)
    return false;
  Found.Why = MayBeWoken ? Doubt::OtherSignaller : Why;
  // These witnesses are made in pairs, and say nothing about other cycles.
  if (Polled)
    return Polled == Steps.Size && Why == Doubt::LuckyPoll;
  // Other objects are no guide to a wait that was seen to be safe on its own.
  if (IsGuarded && Why == Doubt::DifferentObjects)
    return false;
  if (!HasLock) {
    const bool Odd = isOddRing(In, Found);
    Found.Why = Doubt::OnlyEvents;
    return Odd;
  }
  // An initializer runs once, so being over early is its whole point. Stored
  // witnesses have no time, and are kept for what another run might do.
  return !(AwaitsOnce && Why != Doubt::None && Steps[0].By.At.time());
}

} // namespace xrel
