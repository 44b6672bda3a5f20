//===- Polls.cpp - Signals that depend on a lucky poll --------------------===//

#include "primitives/Polls.h"

#include "crossrelease/Checker.h"

namespace xrel {
namespace {

/// Relaxed: a settling that matters comes before the signal that ends the
/// debtor's wait, and only the debtor uses the rest.
struct Debt {
  Relaxed<ObjectId> Object; ///< Zero once it is settled.
  Relaxed<uint64_t> At;
  Relaxed<UseId> Use;

  bool isOf(const Context &T) const {
    return Object && Stamp::fromBits(At).thread() == T.Time.thread();
  }
};

/// A collision loses a debt.
Debt Debts[8];
Relaxed<bool> HasHadDebts;

Debt &debtOn(ObjectId Object) {
  return Debts[mix(Object, 0) % std::size(Debts)];
}

/// The wait of \p Entry that \p Due ended, if it came before \p By.
const Occurrence *servedBy(const Debt &Due, const HistoryEntry &Entry,
                           const Signal &By) {
  // A latch that several threads count down has no single signal that ends it.
  const bool IsLatch = TheGraph.Uses[Due.Use].Primitive == Kind::Latch;
  for (const Occurrence *Each : {&Entry.Last, &Entry.Previous, &Entry.First})
    if (Each->Time <= By.At.time() &&
        (By.Earlier == EarlierTasks::Count || Each->Time >= By.TaskStart) &&
        (Each->Over ? Each->Over.bits() == Due.At : IsLatch))
      return Each;
  return nullptr;
}

struct End {
  ObjectId Object;
  UseId Use;
};

/// The thread of \p At gives no signal on \p From while it is stuck on \p To.
void addStuck(End From, End To, Stamp At, ClassId ThreadClass) {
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
  addWitness(W, 0);
}

void settle(const Context &T, Debt &Due) {
  // A requester that looks at its answer makes up for nothing.
  if (!T.Serves.Depth && Due.Object && !T.Recent.hasAwaitedObject(Due.Object))
    Due.Object = 0;
}

} // namespace

void noteDebt(Context &T, const Signal &Now) {
  if (!T.Serves.Depth) {
    if (HasHadDebts && debtOn(Now.Object).Object == Now.Object)
      debtOn(Now.Object).Object = 0;
  } else if (const Kind Its = TheGraph.Uses[Now.Use].Primitive;
             T.Serves.Primitive == Kind::None
                 ? Its != Kind::Condition && Its != Kind::Atomic
                 : Its == T.Serves.Primitive) {
    debtOn(Now.Object) = {Now.Object, Now.At.bits(), Now.Use};
    HasHadDebts = true;
  }
}

void settleDebts(const Context &T) {
  for (Debt &Due : Debts)
    settle(T, Due);
}

void settleOwnDebt(const Context &T, ObjectId Object) {
  if (Debt &Due = debtOn(Object); Due.Object == Object && Due.isOf(T))
    settle(T, Due);
}

void collectDebts(Context &T, const Wait &W, const Signal &By) {
  if (!HasHadDebts || T.Serves.Depth || !By.Use || !By.By ||
      std::none_of(Debts, std::end(Debts),
                   [&](const Debt &Due) { return Due.isOf(T); }))
    return;
  const ThreadId Other = By.At.thread();
  const uint64_t Since = T.Time.timeOf(Other);
  By.By->Past.forEachSince(Other, Since, [&](const HistoryEntry &Entry) {
    Debt &Due = debtOn(Entry.Object);
    if (Due.Object != Entry.Object || !Due.isOf(T) ||
        Entry.Object == W.On.Object)
      return;
    const Occurrence *When = servedBy(Due, Entry, By);
    if (!When || When->Time <= Since)
      return;
    addStuck({W.On.Object, By.Use}, {Entry.Object, Entry.Use},
             {Other, When->Time}, By.By->Class);
    addStuck({Entry.Object, Due.Use}, {W.On.Object, W.use()}, T.Time.now(),
             T.Class);
    Due.Object = 0;
  });
}

} // namespace xrel
