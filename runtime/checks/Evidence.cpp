//===- Evidence.cpp - What checks ask about other threads -----------------===//

#include "checks/Evidence.h"

#include <algorithm>

namespace xrel {
namespace {

Hold holdOn(ObjectId Object, UseId At) {
  const Use &How = TheGraph.Uses[At];
  return {Object, How.Class, How.Mode, How.Primitive};
}

bool conflicts(const RivalQuery &Asked, const HistoryEntry &Entry) {
  const uint64_t Difference = Entry.Object ^ Asked.Lock.Object;
  if (Asked.AnyLife ? Difference >> SerialBits : Difference)
    return false;
  const Hold Taken = holdOf(Entry);
  return Taken.Primitive == Asked.Lock.Primitive &&
         keepsOut(Taken.Mode, Asked.Lock.Mode) &&
         !excludesAny(Taken, Asked.Gates) &&
         std::none_of(Entry.Held.begin(), Entry.Held.end(),
                      [&](const Hold &Under) {
                        return excludesAny(Under, Asked.Gates);
                      });
}

bool isUnordered(const RivalQuery &Asked, const Context &By, ThreadId Thread,
                 const Occurrence &Taken) {
  const Stamp At(Thread, Taken.Time);
  if (Asked.When.knows(At))
    return false;
  Clock Known;
  return Asked.Newest || (By.Past.loadClock(Thread, Taken, Known) &&
                          !Known.knows(Asked.When.At, At));
}

/// A thread that finds an initializer done learns nothing from it.
bool isInInitializer(const HistoryEntry &Entry) {
  return std::any_of(
      Entry.Held.begin(), Entry.Held.end(),
      [](const Hold &Under) { return Under.Primitive == Kind::Once; });
}

/// Whether the other thread has been heard from, and waits in its turn. It may
/// then be idle on purpose. The clocks miss that if its waits are so frequent
/// that they are sampled, or if it is held by a flag that starts out open.
bool takesTurns(const Moment &When, const Context &By, ThreadId Thread) {
  if (!When.Known.timeOf(Thread, When.At))
    return false;
  const auto IsForSignal = [](UseId Waited) {
    const Kind On = TheGraph.Uses[Waited].Primitive;
    return isEvent(On) && On != Kind::Thread;
  };
  const Wait *In = By.Waits.innermost();
  const UseId Current = In ? In->use() : 0;
  bool Waits = Current && IsForSignal(Current);
  By.Past.forEachSince(Thread, 0, [&](const HistoryEntry &Entry) {
    Waits |= IsForSignal(Entry.Use);
  });
  return Waits;
}

} // namespace

Hold holdOf(const HeldLock &Entry) {
  return holdOn(Entry.object(), Entry.use());
}

Hold holdOf(const HistoryEntry &Entry) {
  return holdOn(Entry.Object, Entry.Use);
}

bool excludesAny(const Hold &One, Span<const Hold> Others) {
  return std::any_of(Others.begin(), Others.end(), [&](const Hold &Other) {
    return Other.Object == One.Object && keepsOut(Other.Mode, One.Mode);
  });
}

Rival findRival(const RivalQuery &Asked) {
  Rival Best{{}, true};
  const auto LookIn = [&](const ThreadState &By) {
    const ThreadLabel Who = labelOf(By);
    if (Best.isCertain() || Who.Id == Asked.When.At.thread() ||
        (Asked.Newest && Who.Id > Asked.Newest))
      return;
    By.Past.forEachSince(Who.Id, 0, [&](const HistoryEntry &Entry) {
      if (Best.isCertain() || !conflicts(Asked, Entry))
        return;
      Rival Each{{Who, 0, Entry.Use}, true};
      for (const Occurrence &Taken : {Entry.Last, Entry.Previous, Entry.First})
        Each.IsOrdered &= !isUnordered(Asked, By, Who.Id, Taken);
      Each.IsUnsure = !Each.IsOrdered && (isInInitializer(Entry) ||
                                          takesTurns(Asked.When, By, Who.Id));
      if (Best.IsOrdered || Each.isCertain())
        Best = Each;
    });
  };
  forEachThread(Phase::Running, LookIn);
  forEachThread(Phase::Finished, LookIn);
  return Best;
}

} // namespace xrel
