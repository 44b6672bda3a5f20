//===- DataWaits.cpp - Polling loops, and condition waits with a test -----===//

#include "classes/Uses.h"
#include "data/Fields.h"
#include "primitives/Data.h"
#include "primitives/HandMade.h"
#include "primitives/Waiting.h"

namespace xrel {
namespace {

/// One passage of a thread past a wait, which may test several variables.
class DataWait {
public:
  /// \p Entry is the lock that the wait gives up, or null.
  DataWait(const Call &C, const HeldLock *Entry)
      : C(C), T(C.T), Why(dataOf(T).Why), WasOnTop(Entry == &T.Held.top()),
        Plain(C.Object, C.Path, {}) {
    T.beforeRecording();
    Began = T.Time.now();
    Before = T.Time.clock();
    dropLock(T, Plain, Entry);
    Plain.Generation = std::exchange(dataOf(T).SleptIn, 0);
  }

  ~DataWait() {
    if (Plain.Drops && WasOnTop) {
      T.Held.restore(Plain.Dropped);
      T.Handed.accept(T.Time, Plain.Dropped.Address);
    } else if (Plain.Drops) {
      retake(C, Plain.Dropped, false);
    }
  }
  DataWait(const DataWait &) = delete;
  DataWait &operator=(const DataWait &) = delete;

  /// Returns whether there is anything for record() to do.
  bool findCauses(const Observation &Saw) {
    Why.find(Saw, Before, Began, true);
    Signals = Needed = 0;
    Over = {};
    Why.forEach([&](const Write &Made, const Cause &Its) {
      Signals += Its.Plays != Cause::Earlier;
      if (Its.Plays == Cause::Needed || Its.Plays == Cause::Helps)
        noteEnd(Saw, Made.By.At, Its);
      Needed += Its.Plays == Cause::Needed;
    });
    return Signals || innermostSource(T.Held.all());
  }

  bool neededHelp() const { return Needed; }

  /// Adds the edges for the causes just found, as a wait on \p On.
  void record(const Observation &Saw, const void *Address, const Resolved &On) {
    if (!On.How.has(Usage::Blocks))
      return;
    // Members lie equally far apart in every object of their type.
    const Role Tag = C.Object
                         ? 1 + mix(Saw.identity(), toInteger(Saw.Variable) -
                                                       toInteger(C.Object)) %
                                   255
                         : 1 + Saw.identity() % 255;
    const Use &Waits = TheGraph.Uses[On.How.use()];
    Wait W(Address, C.Path + Tag, On);
    const UseId Tagged =
        useLike(On.How.use(), Waits.Class, Waits.Primitive, Tag);
    if (!Tagged)
      return;
    W.On.How = On.How.bits() - On.How.use() + Tagged;
    if (Why.Of)
      Why.Of->Awaited = Waits.Class;
    if (!Signals)
      return leaveOpen(Saw, W);
    addWaitEdge(T, W, Over);
    rememberWait(T, W, Over);
    Why.forEach([&](Write &Made, const Cause &Its) {
      if (Its.Plays != Cause::Earlier)
        commitWrite(W, Made, Its, Tag);
    });
  }

  /// Writes that are no longer on record one by one cannot be committed. If
  /// their threads are long gone, the notifications on \p On have been, in
  /// their place.
  void recordForgotten(const Resolved &On) {
    if (!Why.HasMerged || T.Held.empty())
      return;
    const Wait W(C.Object, C.Path, On);
    On.State->forEachSignal([&](const SignalSlot &Left) {
      if (Signal By;
          Left.Committed && !T.Time.knows(Left.at()) && Left.read(By))
        commitSignal(T, W, Left, By, Began, Before);
    });
  }

private:
  /// Finds the write after which the wait cannot block. They come oldest first.
  void noteEnd(const Observation &Saw, Stamp At, const Cause &Its) {
    // Any one item ends a wait for an item, unless items are taken out again.
    // After many, they must have been, if only where there is no hook.
    const bool AnyWillDo =
        Its.Plays == Cause::Helps || (Saw.Compare == abi::Relation::Holds &&
                                      !Why.Of->GoesDown && !Why.HasMerged);
    if (!Over && !Needed)
      Over = At;
    else if (Saw.Compare == abi::Relation::Equal && !AnyWillDo)
      Over =
          Over.thread() == At.thread() ? At : Stamp{}; // No step is the last.
    else if (!AnyWillDo)
      Over = At;
  }

  ObjectId monitor() const { return Plain.Drops ? Plain.Dropped.object() : 0; }

  void leaveOpen(const Observation &Saw, Wait &W) {
    W.Weakness = Doubt::NeverWaited;
    const Recorded Added = addWaitEdge(T, W);
    Variable *Record =
        Added.Slot ? Variable::findOrAdd(Saw.Variable, Saw.Key) : nullptr;
    if (Record && Record->Waiter.write({Saw,
                                        W.On.Object,
                                        W.use(),
                                        {T.Time.now(), 0, Added.Slot, monitor(),
                                         T.Time.clock()}}))
      Record->HasOpenWait = true;
  }

  void commitWrite(const Wait &W, const Write &Made, const Cause &Its,
                   Role Tag) {
    const Use &Waits = TheGraph.Uses[W.use()];
    Signal By = Made.By;
    if (By.isGone()) {
      // What it notified was committed before its history went.
      Why.HasUnseen = true;
      if (Waits.Primitive != Kind::Condition)
        missHistory(T.Held.all());
      return;
    }
    By.Object = W.On.Object;
    By.Class = Waits.Class;
    By.Use = useLike(By.Use, By.Class, Waits.Primitive, Tag);
    By.Shape += uint32_t{Tag} << 24;
    By.AlsoWaits = Made.Awaited.Class == By.Class;
    if (!By.AlsoWaits)
      By.Bystanders = 0;
    if (Made.Awaited.Class)
      Turns::addRelay(Made.Awaited, By.Object, By.Class);
    if (const Stamp Notified =
            Stamp::fromBits(Why.Of ? Why.Of->notifiedAt(Made.Number).get() : 0);
        Waits.Primitive == Kind::Condition &&
        Notified.thread() == By.At.thread() && Notified.time() > By.At.time())
      By.At = Notified;
    Clock Since = Before;
    const bool Closes = Its.Plays == Cause::Closes;
    if (Closes)
      Since.learn(Its.Opening);
    commit(T, By,
           {Began, Since, Plain.Generation,
            Closes && Its.IsSpare ? Doubt::SpareTokens : Doubt::None,
            T.Held.all(), false, Closes ? 0 : monitor()});
  }

  const Call &C;
  Context &T;
  Causes &Why;
  const bool WasOnTop;
  Wait Plain;
  Stamp Began, Over;
  Clock Before;
  unsigned Signals = 0, Needed = 0;
};

/// The name of what \p Saw read, from its site's list.
std::string_view nameOf(const Observation &Saw) {
  const char *List = siteAt(Saw.NamedAt).Place;
  std::string_view Rest = List ? List : "";
  for (uint32_t Index = 0; Index < Saw.NameIndex; ++Index)
    Rest.remove_prefix(std::min(Rest.find('\n'), Rest.size() - 1) + 1);
  return {Rest.data(), std::min(Rest.find('\n'), Rest.size())};
}

/// The held lock that a polling loop lets go of in each round, or null.
const HeldLock *droppedByLoop(const Call &C, const Observations &Seen) {
  if (C.has(abi::MayUnlock))
    return innermostSource(C.T.Held.all());
  // Plain data could never change if the loop kept the lock that protects it.
  for (const Observation &Saw : Seen)
    if (const Variable *Record =
            Saw.has(abi::Test::Atomic) ? nullptr : Variable::find(Saw.Variable))
      if (const void *Lock = Record->LastLock)
        return C.T.Held.find(Lock);
  return nullptr;
}

} // namespace

void endPolling(const Call &C, const Observations &Seen) {
  Context &T = C.T;
  if (options().Detection != Mode::Predict)
    return learnFrom(T, Seen);
  const Call Loop = C.on(nullptr, C.Primitive);
  DataWait Passage(Loop, droppedByLoop(C, Seen));
  for (Observation Saw : Seen) {
    if (!Saw.settle())
      continue;
    if (Passage.findCauses(Saw))
      if (const Variable *Record = Variable::findOrAdd(Saw.Variable, Saw.Key)) {
        const std::string_view Name = nameOf(Saw);
        const SiteRecord &Named = siteAt(Saw.NamedAt);
        const bool IsChannel = Named.Primitive == Kind::Completion;
        const Kind Primitive = IsChannel ? Kind::Completion : Kind::Atomic;
        const Call Polling{
            {C.Names, Record->asEvent(), Primitive,
             siteLike(C.Where, abi::Op::Wait, Primitive,
                      IsChannel ? Named.Key : mix(Saw.Key, hashText(Name)),
                      Name),
             C.From, C.Path},
            T,
            C.Ignored};
        const Resolved On = resolve(Polling).What;
        // Finding the crosslock may have used the causes for something else.
        Passage.findCauses(Saw);
        noteWait(Polling, On, IsChannel);
        Passage.record(Saw, Polling.Object, On);
      }
    learnCauses(T, Saw);
  }
}

bool passCondition(const Call &C, Resolved On, const void *Lock) {
  Context &T = C.T;
  FrequentTest *Frequent = dataOf(T).FrequentWait;
  const HeldLock *Entry = findMonitor(C, Lock);
  const HeldLock Monitor = Entry ? *Entry : HeldLock{};
  DataWait Passage(C, Entry);
  Causes &Why = dataOf(T).Why;
  Observations Seen;
  Seen.Count = 0;
  for (Observation Saw : dataOf(T).Predicate)
    if (Saw.settle())
      Seen.add(Saw);
  HandMade::beginPassage(C, On, Monitor, Seen);
  bool IsExplained = false, HasUnseen = false, IsLock = false;
  dataOf(T).EndedCount = nullptr;
  for (const Observation &Saw : Seen) {
    if (HandMade::passLock(C, Saw)) {
      IsLock = true;
      continue;
    }
    if (Passage.findCauses(Saw))
      Passage.record(Saw, C.Object, On);
    Passage.recordForgotten(On);
    HandMade::passData(T, Saw, Passage.neededHelp());
    if (Why.EndsCount)
      dataOf(T).EndedCount = Saw.Variable;
    // With no write and no notification so far, it has the value that it was
    // made with, as the first user of a semaphore finds it.
    IsExplained |= Why.IsExplained ||
                   (!Why.Of && !On.State->signalSum() && isAnnounced(Saw.Key));
    HasUnseen |= Why.HasUnseen;
    learnCauses(T, Saw);
  }
  if (IsLock && Frequent)
    Frequent->Where = nullptr; // A lock must be seen each time it is taken.
  if (IsLock || !IsExplained || HasUnseen)
    return IsLock;
  const uint64_t TaskStart = T.Task.start();
  noteWait(C, On, true);
  if (Frequent)
    Frequent->Wait = T.Task.start() == TaskStart ? FrequentTest::Deferred
                                                 : FrequentTest::StartsTask;
  return true;
}

} // namespace xrel
