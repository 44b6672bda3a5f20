//===- Evidence.cpp - What checks ask about other threads -----------------===//

#include "checks/Evidence.h"

#include <algorithm>

namespace xrel {
namespace {

bool conflicts(const RivalQuery &Asked, const HistoryEntry &Entry) {
  const uint64_t Difference = Entry.Object ^ Asked.Lock.Object;
  if (Asked.AnyLife ? Difference >> SerialBits : Difference)
    return false;
  const Use &How = TheGraph.Uses[Entry.Use];
  return How.Primitive == Asked.Lock.Primitive &&
         keepsOut(How.Mode, Asked.Lock.Mode) &&
         !excludesAny({Entry.Object, How.Class, How.Mode, How.Primitive},
                      Asked.Gates) &&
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

} // namespace

Hold holdOf(const HeldLock &Entry) {
  const Use &How = TheGraph.Uses[Entry.use()];
  return {Entry.object(), How.Class, How.Mode, How.Primitive};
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
    if (!Best.IsOrdered || Who.Id == Asked.When.At.thread() ||
        (Asked.Newest && Who.Id > Asked.Newest))
      return;
    By.Past.forEachSince(Who.Id, 0, [&](const HistoryEntry &Entry) {
      if (!Best.IsOrdered || !conflicts(Asked, Entry))
        return;
      Best.Did = {Who, 0, Entry.Use};
      for (const Occurrence &Taken : {Entry.Last, Entry.Previous, Entry.First})
        Best.IsOrdered &= !isUnordered(Asked, By, Who.Id, Taken);
    });
  };
  forEachThread(Phase::Running, LookIn);
  forEachThread(Phase::Finished, LookIn);
  return Best;
}

} // namespace xrel
