//===- Polls.cpp - Signals that depend on a lucky poll --------------------===//

#include "thread/Polls.h"

#include "thread/Checker.h"

#include <algorithm>

namespace xrel {
namespace {

/// The events whose debts are open. Relaxed: a settling that matters comes
/// before the signal that ends the debtor's wait. A collision loses a debt.
Relaxed<ObjectId> Owed[Debt::Slots];

size_t slotOf(ObjectId Object) { return mix(Object, 0) % Debt::Slots; }

/// The wait of \p Entry that \p Due ended, if it came before \p By.
const Occurrence *servedBy(const Debt &Due, const HistoryEntry &Entry,
                           const Signal &By) {
  // A latch that several threads count down has no single signal that ends it.
  const bool IsLatch = TheGraph.Uses[Due.Use].Primitive == Kind::Latch;
  for (const Occurrence *Each : {&Entry.Last, &Entry.Previous, &Entry.First})
    if (Each->Time <= By.At.time() &&
        (By.Earlier == EarlierTasks::Count || Each->Time >= By.TaskStart) &&
        (Each->Over ? Each->Over.bits() == Due.At.bits() : IsLatch))
      return Each;
  return nullptr;
}

struct End {
  ObjectId Object;
  UseId Use;
};

/// The thread of \p At gives no signal on \p From while it is stuck on \p To.
void addStuck(ThreadState &T, End From, End To, Stamp At, ClassId ThreadClass) {
  Witness W{};
  W.From = From.Object;
  W.FromUse = From.Use;
  W.FromKind = TheGraph.Uses[From.Use].Primitive;
  W.To = To.Object;
  W.ToUse = To.Use;
  W.ToKind = TheGraph.Uses[To.Use].Primitive;
  W.At = At;
  W.ThreadClass = ThreadClass;
  W.Weakness = Doubt::LuckyPoll;
  addWitness(T, W, 0);
}

} // namespace

void noteDebt(ThreadState &T, const Crosslock &Released, const Signal &Now) {
  const ObjectId Object = Released.object();
  if (!T.ServeDepth) {
    if (Relaxed<ObjectId> &Open = Owed[slotOf(Object)]; Open == Object)
      Open = 0;
  } else if (Now.Use && Released.Primitive == T.Serves) {
    T.Debts[slotOf(Object)] = {Object, Now.At, Now.Use};
    T.HasDebts = true;
    Owed[slotOf(Object)] = Object;
  }
}

void settleDebts(const ThreadState &T, ObjectId Object) {
  if (T.ServeDepth)
    return;
  for (Relaxed<ObjectId> &Each : Owed) {
    const ObjectId Open = Each;
    // A requester that looks at its answer makes up for nothing.
    if (Open && (!Object || Open == Object) &&
        std::none_of(T.RecentWaits, std::end(T.RecentWaits),
                     [&](const Awaited &On) { return On.Object == Open; }))
      Each = 0;
  }
}

void collectDebts(ThreadState &T, const Wait &W, const Signal &By) {
  const ThreadId Other = By.At.thread();
  if (T.ServeDepth || !W.Use || !By.Use || !By.Thread || Other == T.Id)
    return;
  T.HasDebts = std::any_of(T.Debts, std::end(T.Debts), [](const Debt &Due) {
    return Due.Object && Owed[slotOf(Due.Object)] == Due.Object;
  });
  const ObjectId Awaited = W.On.object();
  By.Thread->Past.forEachSince(
      Other, T.Known.timeOf(Other), [&](const HistoryEntry &Entry) {
        const size_t Slot = slotOf(Entry.Object);
        const Debt &Due = T.Debts[Slot];
        if (Due.Object != Entry.Object || Owed[Slot] != Due.Object ||
            Due.Object == Awaited)
          return;
        const Occurrence *When = servedBy(Due, Entry, By);
        if (!When || When->Time <= T.Known.timeOf(Other))
          return;
        addStuck(T, {Awaited, By.Use}, {Due.Object, Entry.Use},
                 {Other, When->Time}, By.Thread->Class);
        addStuck(T, {Due.Object, Due.Use}, {Awaited, W.Use}, T.now(), T.Class);
        Owed[Slot] = 0;
      });
}

} // namespace xrel
