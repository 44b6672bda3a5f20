//===- Commit.cpp - Edges from crosslocks ---------------------------------===//

#include "thread/Commit.h"

#include "support/Options.h"
#include "thread/Checker.h"

#include <algorithm>

namespace xrel {
namespace {

constexpr unsigned MostSpawners = 4;

/// The latest occurrence in (Since, Until], if one is on record.
const Occurrence *within(const HistoryEntry &Entry, uint64_t Since,
                         uint64_t Until) {
  for (const Occurrence *Each : {&Entry.Last, &Entry.Previous, &Entry.First})
    if (Each->Time <= Until)
      return Each->Time > Since ? Each : nullptr;
  return nullptr;
}

class Commit {
public:
  Commit(ThreadState &T, const Crosslock &Released, const Signal &By,
         const Window &From)
      : T(T), Released(Released), Release(By), From(From),
        Predicts(options().Detection == Mode::Predict) {}

  void run() {
    const bool Own = Release.At.thread() == From.Waiter.thread();
    if (Own || !Predicts)
      return scan(Release, Own ? From.Waiter.time() : 0, false);

    // A pool's other workers need neither this one's past nor its spawner's.
    Signal Step = Release;
    for (unsigned Spawners = 0;; ++Spawners) {
      const uint64_t Since = From.Known.timeOf(Step.At.thread());
      if (Step.At.thread() == From.Waiter.thread() || Since >= Step.At.time())
        return;
      scan(Step, Since, Spawners > 0);
      const ThreadState &Child = *Step.Thread;
      const ThreadId Expected = Step.At.thread();
      if (Since || Spawners == MostSpawners ||
          Release.Earlier == EarlierTasks::Skip || !Child.Spawn.read(Step) ||
          Child.Id != Expected || !Step.Thread)
        return;
    }
  }

private:
  /// Whether a wait in the history was ended before the waiter's own began.
  bool isOver(Stamp Over) const {
    if (Over.thread() == From.Waiter.thread())
      return Over.time() < From.Waiter.time();
    return Over && From.Known.knows(Over);
  }

  /// Whether the releaser took \p Entry's lock only to count itself in: it took
  /// the waiter's mutex under it, and signalled after dropping it.
  bool countsIn(const Signal &Until, const HistoryEntry &Entry) const {
    return From.Monitor && !(Release.Ticket & Signal::UnderOtherLocks) &&
           Entry.Chain &&
           Until.Thread->Past.tookUnder(From.Monitor, Entry.Chain);
  }

  void scan(const Signal &Until, uint64_t Since, bool BeforeSpawn) {
    const ThreadId Thread = Until.At.thread();
    const bool Own = Thread == From.Waiter.thread();
    Until.Thread->Past.forEachSince(
        Thread, Since, [&](const HistoryEntry &Entry) {
          const Occurrence *When = within(Entry, Since, Until.At.time());
          const bool Specified =
              Own || (When == &Entry.Last && From.Generation &&
                      Entry.Generation >= From.Generation);
          if (When && Entry.Object != Released.object() &&
              (Predicts ? Own || !isOver(When->Over) : Specified))
            add(Until, Entry, *When, !Specified, BeforeSpawn);
        });

    // The history may have had to let go of the very locks that matter.
    for (const HeldLock &Held : From.Held) {
      const auto [Use, Time] = TheLinks.findVisit(Thread, Held.object());
      if (Time <= Since || Time > Until.At.time())
        continue;
      HistoryEntry Entry{};
      Entry.Object = Held.object();
      Entry.Use = Use;
      add(Until, Entry, {Time, 0xffffff, {}}, true, BeforeSpawn);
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
    Witness W;
    W.From = Released.object();
    W.FromUse = Release.Use;
    W.FromMode = Access::Exclusive;
    W.FromKind = Released.Primitive;
    W.To = Entry.Object;
    W.ToUse = Entry.Use;
    W.ToMode = Blocked.Mode;
    W.ToKind = Blocked.Primitive;
    W.At = {Until.At.thread(), When.Time};
    W.Over = When.Over;
    W.ThreadClass = Until.Thread->Class;
    W.Weakness = EarlierTask              ? Doubt::OtherWorker
                 : countsIn(Until, Entry) ? Doubt::CountedIn
                                          : From.Weakness;
    W.Predicted = Predicted;
    W.BeforeSpawn = BeforeSpawn;
    W.Bystanders = Release.Bystanders;
    W.Asked = {};
    W.AlsoWaits = Released.Primitive == Kind::Condition &&
                  (Release.Ticket & Signal::AlsoWaits);
    W.Others = Entry.Held;
    // Failing that, a later clock can only make the witness look more ordered.
    if (!Until.Thread->Past.loadClock(W.At.thread(), When.ClockVersion,
                                      W.Known))
      W.Known = Until.Known;
    if (From.Served)
      W.Known.learn(From.Waiter);
    addWitness(T, W, When.ClockVersion);
  }

  ThreadState &T;
  const Crosslock &Released;
  const Signal &Release;
  const Window &From;
  const bool Predicts;
};

} // namespace

void commit(ThreadState &T, const Crosslock &Released, const Signal &By,
            const Window &From) {
  if (!Released.Checked || !By.Use || !By.Thread)
    return;
  if (From.Held.empty() && !TheGraph.Classes[Released.lockClass()].Risky &&
      skipsCommit(T, Released.lockClass(), By.At.thread(), By.Shape,
                  From.Weakness))
    return;
  Commit(T, Released, By, From).run();
  uint16_t &Count = commitCount(T, Released.lockClass(), By.At.thread(),
                                By.Shape, From.Weakness);
  Count = Count < EagerCommits ? Count + 1 : EagerCommits;
}

bool needsHeldLock(ThreadState &T, const Signal &By) {
  const uint64_t Since = T.Known.timeOf(By.At.thread());
  const Span<HeldLock> Held = T.held();
  bool Needs = false;
  By.Thread->Past.forEachSince(
      By.At.thread(), Since, [&](const HistoryEntry &Entry) {
        Needs |=
            within(Entry, Since, By.At.time()) &&
            std::any_of(Held.begin(), Held.end(), [&](const HeldLock &Lock) {
              return Lock.object() == Entry.Object;
            });
      });
  return Needs;
}

} // namespace xrel
