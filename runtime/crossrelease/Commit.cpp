//===- Commit.cpp - Edges from crosslocks ---------------------------------===//

#include "crossrelease/Commit.h"

#include "crossrelease/Checker.h"

#include <algorithm>

namespace xrel {
namespace {

constexpr unsigned MostSpawners = 4;

/// Numbers the commits that were made ahead; see Witness::Dormant.
Relaxed<uint32_t> CommitsAhead;

class Commit {
public:
  Commit(const Signal &By, const Window &From, bool AsLock, uint32_t Dormant)
      : Release(By), From(From),
        Primitive(AsLock ? Kind::CrossLock : TheGraph.Uses[By.Use].Primitive),
        Dormant(Dormant), Predicts(options().Detection == Mode::Predict) {}

  void run() {
    const bool Own = Release.At.thread() == From.Waiter.thread();
    if (Own || !Predicts)
      return scan(Release, Own ? From.Waiter.time() : 0, false);

    addVisits(Release.Object, Release, 0, false);
    noteGuards();
    // A pool's other workers need neither this one's past nor its spawner's.
    Signal Step = Release;
    for (unsigned Spawners = 0; Step.By; ++Spawners) {
      const ThreadId Thread = Step.At.thread();
      const uint64_t Since = From.Known.timeOf(Thread, From.Waiter);
      if (Thread == From.Waiter.thread() || Since >= Step.At.time())
        return;
      const Context &Owner = *Step.By;
      if (Owner.Time.thread() != Thread && Spawners)
        return missHistory(From.Held);
      scan(Step, Since, Spawners > 0);
      if (Since || Spawners == MostSpawners ||
          Release.Earlier == EarlierTasks::Skip || !Owner.Spawn.read(Step) ||
          Owner.Time.thread() != Thread)
        return;
    }
  }

private:
  bool waiterKnows(Stamp Point) const {
    if (Point.thread() == From.Waiter.thread())
      return Point.time() < From.Waiter.time();
    return Point && From.Known.knows(Point, From.Waiter);
  }

  /// Finds the waiter's locks that it knows the releaser to have had.
  void noteGuards() const {
    if (From.Held.empty() || Release.isGone())
      return;
    const uint64_t Known = From.Known.timeOf(Release.At.thread(), From.Waiter);
    for (const HeldLock &Held : From.Held)
      if (Known && !TheGraph.isGuardedWait(Release.Class, Held.use()) &&
          Release.By->Past.tookBy(Held.object(), Known))
        TheGraph.addGuardedWait(Release.Class, Held.use());
  }

  /// Whether the releaser took \p Entry's lock only to count itself in: it took
  /// the waiter's mutex under it, and signalled after dropping it.
  bool countsIn(const Context *By, const HistoryEntry &Entry) const {
    return From.Monitor && !Release.UnderOtherLocks && By &&
           By->Past.tookUnder(From.Monitor, Entry.Chain);
  }

  void scan(const Signal &Until, uint64_t Since, bool BeforeSpawn) {
    const ThreadId Thread = Until.At.thread();
    const bool Own = Thread == From.Waiter.thread();
    Until.By->Past.forEachSince(Thread, Since, [&](const HistoryEntry &Entry) {
      const Occurrence *When = Entry.within(Since, Until.At.time());
      const bool Specified = Own || (When == &Entry.Last && From.Generation &&
                                     Entry.Generation >= From.Generation);
      if (When && Entry.Object != Release.Object &&
          (Predicts ? Own || !waiterKnows(When->Over) : Specified))
        add(Until, Entry, *When, !Specified, BeforeSpawn);
    });
    addVisits(LinkTable::visitor(Thread), Until, Since, BeforeSpawn);
  }

  /// The history, or the edge of a commit ahead, may have had to let go of the
  /// very locks that matter. A visit does not say what else its thread held,
  /// which could be a gate only if the waiter holds more.
  void addVisits(ObjectId By, const Signal &Until, uint64_t Since,
                 bool BeforeSpawn) {
    for (const HeldLock &Held : From.Held) {
      const auto [Use, At, Nested] = TheLinks.findVisit(By, Held.object());
      const bool Signaller = At.thread() == Until.At.thread();
      if (!Use || (Nested && From.Held.Size > 1) || waiterKnows(At) ||
          (Signaller ? At.time() <= Since || At.time() > Until.At.time()
                     : Until.By != nullptr))
        continue;
      HistoryEntry Entry{};
      Entry.Object = Held.object();
      Entry.Use = Use;
      Entry.Thread = At.thread();
      add(Until, Entry, {At.time(), 0, {}}, true, BeforeSpawn);
    }
  }

  void add(const Signal &Until, const HistoryEntry &Entry,
           const Occurrence &When, bool Predicted, bool BeforeSpawn) {
    const bool EarlierTask = Release.Earlier != EarlierTasks::Count &&
                             (BeforeSpawn || When.Time < Release.TaskStart);
    if (EarlierTask && Release.Earlier == EarlierTasks::Skip)
      return;
    const Use &Blocked = TheGraph.Uses[Entry.Use];
    // A signal handler runs even while the code that it interrupts is stuck.
    if (const uint8_t Handled = TheGraph.Uses[Release.Use].inHandlerOf();
        Handled && Blocked.inHandlerOf() != Handled)
      return;
    const Context *By = Until.By && Until.By->Time.thread() == Entry.Thread
                            ? Until.By
                            : nullptr;
    Witness W;
    W.From = Release.Object;
    W.FromUse = Release.Use;
    W.FromMode = Access::Exclusive;
    W.FromKind = Primitive;
    W.To = Entry.Object;
    W.ToUse = Entry.Use;
    W.ToMode = Blocked.Mode;
    W.ToKind = Blocked.Primitive;
    W.At = {Entry.Thread, When.Time};
    W.Over = When.Over;
    W.ThreadClass = By                          ? By->Class.get()
                    : Primitive == Kind::Thread ? Release.Class
                                                : 0;
    W.Weakness = EarlierTask                          ? Doubt::OtherWorker
                 : Entry.Chain && countsIn(By, Entry) ? Doubt::CountedIn
                                                      : From.Weakness;
    W.Predicted = Predicted;
    W.BeforeSpawn = BeforeSpawn;
    W.Bystanders = Release.Bystanders;
    W.Asked = {};
    W.AlsoWaits = Release.AlsoWaits;
    W.Dormant = Dormant;
    W.Others = Entry.Held;
    // Failing that, a later clock can only make the witness look more ordered.
    if (!By || !By->Past.loadClock(Entry.Thread, When, W.Known))
      W.Known = Until.Known;
    if (From.Served)
      W.Known.learn(From.Waiter);
    addWitness(W, When.SavedClock);
    if (Dormant && !EarlierTask && !isCrosslock(W.ToKind))
      TheLinks.addVisit(W.From, W.To, {W.ToUse, W.At, W.Others.Count != 0});
  }

  const Signal &Release;
  const Window &From;
  const Kind Primitive;
  const uint32_t Dormant;
  const bool Predicts;
};

[[gnu::noinline]] void commitNow(const Signal &By, const Window &From,
                                 bool AsLock, uint32_t Dormant) {
  Commit(By, From, AsLock, Dormant).run();
}

/// A time after \p Since, and not after \p Until, at which the thread of Until
/// took a lock that \p T would now keep from it. Zero if there is none.
uint64_t whenTookHeldLock(const Context &T, const Context *By, uint64_t Since,
                          Stamp Until) {
  uint64_t Time = 0;
  if (!By)
    return 0;
  By->Past.forEachSince(Until.thread(), Since, [&](const HistoryEntry &Entry) {
    const Occurrence *When = Entry.within(Since, Until.time());
    for (const HeldLock &Lock : T.Held.all())
      if (When && Lock.object() == Entry.Object &&
          (TheGraph.Uses[Lock.use()].Mode == Access::Exclusive ||
           TheGraph.Uses[Entry.Use].Mode != Access::Shared))
        Time = std::max<uint64_t>(Time, When->Time);
  });
  return Time;
}

/// Whether the thread of \p By took one of \p T's locks in (Since, Until].
bool tookHeldLock(const Context &T, const Signal &By, uint64_t Since,
                  uint64_t Until) {
  bool Took = whenTookHeldLock(T, By.By, Since, {By.At.thread(), Until});
  // All that is left of a signal that was committed ahead.
  for (const HeldLock &Lock : T.Held.all()) {
    const Stamp At = TheLinks.findVisit(By.Object, Lock.object()).At;
    Took |= At.thread() == By.At.thread() && At.time() > Since &&
            At.time() <= Until;
  }
  return Took;
}

} // namespace

void commit(Context &T, const Signal &By, const Window &From, bool AsLock) {
  if (!By.Use)
    return;
  // Where a cycle is near, the objects and times of each witness count. So does
  // each thread's exit, which is an object that comes only once.
  const bool Sampled = From.Held.empty() && !TheGraph.Classes[By.Class].Risky &&
                       TheGraph.Uses[By.Use].Primitive != Kind::Thread;
  if (!Sampled || !T.Commits.isKnown((uint64_t{By.Shape} << 32 | By.Class << 8 |
                                      static_cast<unsigned>(From.Weakness)) +
                                     T.Held.seed()))
    commitNow(By, From, AsLock, 0);
}

void commitAhead(SignalSlot &Left) {
  Signal By;
  if (!Left.read(By))
    return;
  if (By.Use && options().Detection == Mode::Predict)
    commitNow(By, {{}, Clock{}}, false, CommitsAhead.add(1) + 1);
  Left.Committed = true;
}

void forgetHistory(const Context &Ended) {
  Ended.Past.forEachUse([](UseId Id) {
    TheGraph.Classes[TheGraph.Uses[Id].Class].Forgotten.raiseTo(true);
  });
}

void wakeDormant(ClassId Class) {
  TheGraph.Classes[Class].AwakeUpTo.raiseTo(CommitsAhead);
}

void missHistory(HeldSpan Held) {
  for (const HeldLock &Entry : Held)
    if (TheGraph.Classes[Entry.Identity.lockClass()].Forgotten)
      reportLoss(Loss::History);
}

bool needsHeldLock(const Context &T, const Signal &By) {
  return tookHeldLock(T, By, T.Time.timeOf(By.At.thread()), By.At.time());
}

void discountHeldLocks(const Context &T, Clock &Told) {
  Told.revise([&](Stamp Point) {
    const ThreadId Other = Point.thread();
    const uint64_t Took = T.Time.knows(Point)
                              ? 0
                              : whenTookHeldLock(T, Context::of(Other),
                                                 T.Time.timeOf(Other), Point);
    return Took ? Took - 1 : Point.time();
  });
}

void missOrder(const Context &T, const SignalSlot &Left) {
  const ThreadId Thread = Left.at().thread();
  const uint64_t Guessed = T.Time.timeOf(Thread);
  const uint64_t Certain = T.Time.clock().timeOf(Thread, T.Time.now(), false);
  if (Signal By; Certain < Guessed && Left.read(By) &&
                 tookHeldLock(T, By, Certain, std::min(Guessed, By.At.time())))
    reportLoss(Loss::Order);
}

} // namespace xrel
