//===- Order.cpp - The order that data gives to threads -------------------===//

#include "data/Order.h"

#include "classes/Uses.h"
#include "data/Fields.h"

#include <utility>

namespace xrel {
namespace {

/// How many times are recorded exactly: a site's writes to one variable, its
/// writes to any, and its tests.
constexpr uint16_t ExactToOne = 32, ExactToAny = 512, ExactTests = 64;
/// With many threads, those add up to more than the table holds. So once this
/// many variables of a field have left it, a site gets only a few.
constexpr uint32_t ManyForgotten = 128;
constexpr uint16_t ExactToAnyOfMany = 16;

uint16_t exactToAny(uint64_t Key) {
  const Variable *Whole = wholeField(Key);
  return Whole && Whole->Forgotten >= ManyForgotten ? ExactToAnyOfMany
                                                    : ExactToAny;
}

void becomeBusy(DataState &Data) {
  if (!std::exchange(Data.HasBeenBusy, true))
    std::fill(Data.UsesMet, std::end(Data.UsesMet), 0);
}

/// Other writes have pushed a count out of the thread's table. The variable may
/// still have the thread's last step, which this one could take back.
[[gnu::noinline]] void recallOwnStep(Context &T, const void *Address,
                                     const Variable &Record) {
  Write Latest[Variable::Kept];
  const Write *End = Latest + Record.read(Latest);
  const Write *Own =
      std::find_if(std::cbegin(Latest), End, [&](const Write &Each) {
        return Each.By.At.thread() == T.Time.thread();
      });
  if (Own != End && Own->has(Write::Adds) && !Own->Reverses && !Own->Stretch)
    dataOf(T).Wrote.add(Address, *Own, Own->By.At);
}

} // namespace

Variable *recordWrite(const Call &C, Write &New, uint64_t Key) {
  Context &T = C.T;
  DataState &Data = dataOf(T);
  C.site(); // Gives the site its number.
  const bool Repeats = Data.Rate.count(C.Where, C.Object, ExactToOne);
  const bool Roams =
      !Repeats && Data.Rate.count(C.Where, nullptr, exactToAny(Key));
  Variable *Record =
      Roams ? wholeField(Key, true) : Variable::findOrAdd(C.Object, Key);
  if (!Record)
    return nullptr;
  if ((Repeats || Roams) && !Data.Busy.current()) {
    Data.Busy.begin();
    becomeBusy(Data);
  }

  learnDeferred(T);
  T.beforeRecording();
  New.Stretch = Repeats || Roams ? Data.Busy.current() : 0;
  New.Count = Data.EndedCount != C.Object ? Data.EndedCount : nullptr;
  New.Awaited = T.Recent.lastAwaited();
  if (New.has(Write::Adds) && !Roams &&
      !Data.Wrote.has(C.Object, T.Time.thread()))
    recallOwnStep(T, C.Object, *Record);
  const UseId Passed = T.Recent.justPassed(T.Held.top().use());
  const bool FollowsWait =
      Passed && Record->Awaited == TheGraph.Uses[Passed].Class;
  New.Reverses = New.has(Write::PutsBack)
                     ? T.Time.now()
                     : Data.Wrote.add(C.Object, New, T.Time.now(), FollowsWait);
  T.describe(New.By);
  New.By.Use = useFor(C, 0);
  New.By.UnderOtherLocks = T.Held.size() > 1;
  if (Passed)
    New.By.Bystanders = TheGraph.Uses[Passed].Plays;
  Record->add(New);
  Record->LastLock = T.Held.top().Address;
  T.Time.publish(); // Its new objects stay its own: few writes hand one over.
  return Roams ? nullptr : Record;
}

FrequentTest *countTest(Context &T, abi::Site &Where) {
  DataState &Data = dataOf(T);
  learnDeferred(T);
  recordOf(Where); // Gives the site its number.
  Throttle::Counter *Count = Data.Rate.count(Where, nullptr, ExactTests);
  if (!Count)
    return nullptr;
  becomeBusy(Data);
  if (Data.Frequent[Count->Slot].Where != &Where)
    Count->Slot = Data.NextFrequent++ % std::size(Data.Frequent);
  FrequentTest &Its = Data.Frequent[Count->Slot];
  Its.Where = &Where;
  Its.Wait = FrequentTest::Notified;
  return &Its;
}

void learnCauses(Context &T, const Observation &Saw, bool Excludes) {
  Causes &Why = dataOf(T).Why;
  Why.forEach([&](const Write &Made, const Cause &Its) {
    if (Its.Plays == Cause::Closes && !Excludes && !Why.NeedsSteps)
      return;
    T.learn(Made.By);
    if (Saw.has(abi::Test::Atomic) || !Made.By.Across[0])
      return;
    // The reader had the writer's lock, so the rest of that hold is over too.
    T.Handed.accept(T.Time, Made.By.Across[Made.By.Across[1] != nullptr]);
    T.beforeRecording();
  });
  if (Why.HasMerged)
    T.Time.learn({}, Why.Merged);
}

void learnFrom(Context &T, const Observations &Seen) {
  T.beforeRecording();
  for (Observation Saw : Seen)
    if (Saw.Variable && Saw.settle()) {
      dataOf(T).Why.find(Saw, T.Time.clock(), T.Time.now(), false);
      learnCauses(T, Saw);
    }
}

void learnDeferred(Context &T) {
  DataState &Data = dataOf(T);
  for (uint32_t Left = std::exchange(Data.Unlearned, 0); Left; Left &= Left - 1)
    learnFrom(T, Data.Frequent[__builtin_ctz(Left)].Seen);
}

void meetUse(Context &T, UseId Next) {
  DataState &Data = dataOf(T);
  Data.UsesMet[Next / 64 % std::size(Data.UsesMet)] |= uint64_t{1} << Next % 64;
  settleData(T);
}

void settleData(Context &T) {
  DataState &Data = dataOf(T);
  learnDeferred(T);
  Data.Rate.renew();
  if (!Data.Busy.current())
    return;
  Data.Busy.end();
  T.Time.publish();
}

} // namespace xrel
