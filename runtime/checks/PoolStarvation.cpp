//===- PoolStarvation.cpp - A task that waits for its own pool ------------===//

#include "checks/PoolStarvation.h"

#include "checks/Evidence.h"
#include "crossrelease/Crosslock.h"

namespace xrel {
namespace {

/// Each look goes through histories, so a wait gets only so many.
constexpr uint8_t MostLooks = 32;
Relaxed<uint8_t> Looks[4096];

/// A thread's latest wait for work.
struct Idling {
  ObjectId Event;
  UseId Use;
  uint64_t Time;
};

template <typename Function>
Idling findIdling(const Context &Of, ThreadId Thread, Function IsWanted) {
  Idling Latest{};
  Of.Past.forEachSince(Thread, 0, [&](const HistoryEntry &Entry) {
    if (isEvent(TheGraph.Uses[Entry.Use].Primitive) &&
        Entry.Last.Time >= Latest.Time && IsWanted(Entry))
      Latest = {Entry.Object, Entry.Use, Entry.Last.Time};
  });
  return Latest;
}

/// When the thread made the awaited event. Zero if another did.
uint64_t birthOf(const Call &C) {
  const ObjectRecord *Record = findObject(C.Object);
  if (const Stamp Birth = Stamp::fromBits(Record ? Record->Birth.get() : 0))
    return Birth.thread() == C.T.Time.thread() ? Birth.time() : 0;
  // A local variable with a static initializer has no constructor to see.
  const uintptr_t Address = toInteger(C.Object);
  return Address > C.From.Stack && Address < C.Names.StackBase ? C.T.Time.time()
                                                               : 0;
}

/// Whether, since it queued work, the thread has taken a lock that it had taken
/// before it got its task. The lock of the queue is one of those.
bool hasRevisitedQueue(const Context &T, const Idling &Before,
                       uint64_t Queued) {
  const ThreadId Thread = T.Time.thread();
  bool Found = false;
  T.Past.forEachSince(Thread, Queued, [&](const HistoryEntry &Late) {
    if (!isCrosslock(TheGraph.Uses[Late.Use].Primitive))
      T.Past.forEachSince(Thread, 0, [&](const HistoryEntry &Early) {
        Found |= Early.Object == Late.Object && Early.First.Time <= Before.Time;
      });
  });
  return Found;
}

/// The fellow worker whose signal the wait needed. Its To is zero if none did.
CheckPart findFellow(const Context &T, const Crosslock &Awaited,
                     const Idling &Own) {
  CheckPart Fellow{};
  Awaited.forEachSignal([&](const SignalSlot &Left) {
    Signal By;
    if (Fellow.To || T.Time.knows(Left.at()) || !Left.read(By) || By.isGone() ||
        By.By->Class != T.Class)
      return;
    if (const Idling Its = findIdling(*By.By, By.At.thread(),
                                      [&](const HistoryEntry &Entry) {
                                        return Entry.Object == Own.Event;
                                      });
        Its.Use)
      Fellow = {{By.At.thread(), T.Class}, Its.Use, By.Use};
  });
  return Fellow;
}

} // namespace

void checkTaskWait(const Call &C, const Resolved &On) {
  const Context &T = C.T;
  const ClassId Queue = T.Recent.lastSignalled();
  if (!On.State || !On.How.has(Usage::Blocks) ||
      On.Identity.lockClass() == Queue || C.Primitive == Kind::Thread ||
      TheGraph.Classes[T.Class].LiveThreads < 2)
    return;
  Relaxed<uint8_t> &Count = Looks[On.How.use() % std::size(Looks)];
  if (Count >= MostLooks)
    return;
  Count = Count + 1;
  const Idling Own =
      findIdling(T, T.Time.thread(), [&](const HistoryEntry &Entry) {
        return TheGraph.Uses[Entry.Use].Class == Queue;
      });
  const uint64_t Queued = SignalledAt;
  if (!Own.Use || birthOf(C) < Own.Time || Queued < Own.Time ||
      PolledAt > Queued || hasRevisitedQueue(T, Own, Queued))
    return;
  if (const CheckPart Fellow = findFellow(T, *On.State, Own); Fellow.To)
    reportCheck(Check::PoolStarvation, Severity::Warning,
                {{labelOf(T), Own.Use, On.How.use()}, Fellow});
}

} // namespace xrel
