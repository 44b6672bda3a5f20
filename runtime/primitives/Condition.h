//===- Condition.h - Condition variables ------------------------*- C++ -*-===//
//
// An event whose wait gives up a lock and takes it again, under whatever else
// is held. A wait that is skipped because its condition already holds counts
// too. Notifications say whom they are meant for; see order/Turns.h.
//
// All that is for a wait whose test cannot be seen. Any other waits for data,
// as primitives/Data.h says.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_CONDITION_H
#define XREL_PRIMITIVES_CONDITION_H

#include "primitives/Data.h"
#include "primitives/Event.h"

namespace xrel {

class Condition : public Event {
public:
  void signal(const Call &C, uint32_t) {
    Context &T = C.T;
    KnownChain &On = resolve(C);
    if (!On.What.State)
      return;
    if (dataOf(T).Last.AwaitsNotify)
      extendLastWrite(C);
    T.Recent.noteNotify(On.What.Identity.lockClass());
    const UseId Passed = T.Recent.justPassed(On.What.State, T.Held.top().use());
    signalEvent(T, On, uint64_t{Passed} << 44, [&T, Passed](Signal &Now) {
      Now.Bystanders = Passed ? TheGraph.Uses[Passed].Plays : 0;
      Now.UnderOtherLocks = T.Held.size() > 1;
      Now.AlsoWaits = T.Recent.hasAwaited(Now.Class);
      if (Now.Use && !Now.Bystanders)
        TheGraph.Classes[Now.Class].HasFreeSignals.raiseTo(true);
    });
  }

  void beginWait(const Call &C, const void *Lock) {
    Wait &W = prepare(C, findMonitor(C, Lock), true);
    startBlocking(C, W, !dataOf(C.T).Sleeps);
  }

  /// After a timeout the predicate is tested all the same.
  void endWait(const Call &C, bool /*Succeeded*/) {
    DataState &Data = dataOf(C.T);
    const bool ForData = std::exchange(Data.Sleeps, false);
    const Wait *W = endWith(
        C, !ForData, [](const Wait &, News Found) { return Found.First; });
    if (W && ForData && !Data.SleptIn)
      Data.SleptIn = W->Generation;
    if (W && W->Retakes)
      notePassed(C.T, W->On);
  }

  void skipWait(const Call &C, const void *Lock) {
    if (dataOf(C.T).HasPredicate && passByData(C, Lock))
      return;
    KnownChain &On = resolve(C);
    notePassed(C.T, On.What);
    skip(C, On, Lock);
  }

private:
  [[gnu::noinline]] static bool passByData(const Call &C, const void *Lock) {
    dataOf(C.T).HasPredicate = false;
    const Resolved On = resolve(C).What;
    notePassed(C.T, On);
    return On.State && passCondition(C, On, Lock);
  }

  static void notePassed(Context &T, const Resolved &On) {
    T.Recent.notePassed(On.State, On.How.use(), T.Held.top().use());
  }
};

} // namespace xrel

#endif // XREL_PRIMITIVES_CONDITION_H
