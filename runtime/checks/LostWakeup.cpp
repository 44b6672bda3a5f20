//===- LostWakeup.cpp - Wake-ups that can be lost -------------------------===//

#include "checks/LostWakeup.h"

#include "checks/Evidence.h"
#include "checks/WrongWaiter.h"
#include "classes/Uses.h"
#include "data/Order.h"
#include "primitives/Resolve.h"
#include "support/Strings.h"

#include <algorithm>
#include <unistd.h>

namespace xrel {
namespace {

/// How many of the watchdog's rounds a suspect stays open for.
constexpr uint32_t Patience = 20;

/// Each look copies a variable's writes, so a wait gets only so many.
constexpr uint8_t MostLooks = 255;
Relaxed<uint8_t> Looks[4096];

/// When the thread last got past a wait for data. Its history lists only those
/// whose writes are known well enough to be committed.
__thread uint64_t PassedAt;

/// A write that a wait needed. There is one for each pair of places.
struct Suspect {
  CheckPart Waiter, Writer;
  const Context *WritersState;
  Stamp Passed, Written;
  ObjectId Condition, Mutex;
  const void *MutexAddress;
  pid_t Process;
  bool WasLocked, IsUnnotified;
  /// The write is the one that ended the wait, threads do sleep there, and
  /// nothing shows that this one was asleep by then.
  bool IsSharp;

  Relaxed<bool> IsOpen;
  Relaxed<UseId> NotifiedAt; ///< By the writer, without the mutex.
  Relaxed<uint64_t> NotifiedWhen;
  Relaxed<bool> HasMoreNotifications;
  Relaxed<uint32_t> Age;

  bool close() {
    const bool WasOpen = IsOpen.exchange(false);
    if (WasOpen)
      OpenSuspects.take();
    return WasOpen;
  }
};

InternTable<Suspect, Limit::Uses, 1U << 8> Suspects;

/// Also true if there were too many locks to tell.
bool wasHeld(const Signal &By, const void *Mutex) {
  return By.Across[0] == Mutex || By.Across[Handovers::MostLocks - 1];
}

/// Whether the notifier may have done, between the write and its notification,
/// something that \p IsMeant.
template <typename Function>
bool cameBetween(const Suspect &Its, const Signal &Notice, Function IsMeant) {
  if (Notice.isGone())
    return true;
  const uint64_t From = Its.Written.time(), To = Notice.At.time();
  bool Came = false;
  Notice.By->Past.forEachSince(
      Notice.At.thread(), From, [&](const HistoryEntry &Entry) {
        Came |= IsMeant(Entry) && Entry.First.Time <= To &&
                (Entry.Last.Time <= To || Entry.Previous.Time > From);
      });
  return Came;
}

/// Whether the notification came only because the waiter had got past.
bool comesTooLate(const Suspect &Its, const Signal &Notice, bool IsNew) {
  if (!Notice.Known.knows(Its.Passed, Notice.At) || Notice.isGone())
    return false;
  return (IsNew && Notice.At.thread() == Its.Written.thread() &&
          PassedAt > Its.Written.time()) ||
         cameBetween(Its, Notice, [](const HistoryEntry &Entry) {
           return isEvent(TheGraph.Uses[Entry.Use].Primitive);
         });
}

/// Weighs a notification on the suspect's condition variable. \p IsNew says
/// that it is being given now.
void hear(Suspect &Its, const Signal &Notice, bool IsNew) {
  if (Notice.At.thread() == Its.Passed.thread() ||
      comesTooLate(Its, Notice, IsNew))
    return;
  if (Notice.At.thread() != Its.Written.thread()) {
    if (Notice.Known.knows(Its.Written, Notice.At))
      Its.close();
    else if (IsNew)
      Its.HasMoreNotifications = true;
    return;
  }
  // The plugin announces a notification ahead of the store just before it.
  const bool Holds = wasHeld(Notice, Its.MutexAddress);
  if (Notice.At.time() + (Its.WasLocked || !Holds) < Its.Written.time())
    return;
  if (Its.WasLocked || Holds ||
      cameBetween(Its, Notice, [&](const HistoryEntry &Entry) {
        return Entry.Object == Its.Mutex;
      }))
    Its.close();
  else if (Its.NotifiedWhen.replace(0, Notice.At.time()))
    Its.NotifiedAt = Notice.Use;
  else if (Its.NotifiedWhen != Notice.At.time())
    Its.HasMoreNotifications = true;
}

/// The latest of \p Writes that made \p Saw come true, unless the thread knew
/// of it.
const Write *findNeededWrite(const Context &T, const Observation &Saw,
                             Span<const Write> Writes) {
  for (const Write &Made : Writes) {
    if (Made.Stretch || T.Time.knows(Made.By.At))
      break;
    if (Made.Size ? Saw.holdsFor(Made.After) && !Saw.holdsFor(Made.Before)
                  : Made.has(Write::Adds) && favours(Saw, Made))
      return &Made;
    if (Made.has(Write::Restarts))
      break;
  }
  return nullptr;
}

/// A write's hook reads the old value before the write is made. So if atomic
/// steps race, none on record may lead to what \p Saw found. Returns the latest
/// steps in that case, any of which may have been the last.
Span<const Write> findRacingSteps(const Context &T, const Observation &Saw,
                                  Span<const Write> Writes) {
  size_t Count = 0;
  bool HaveRaced = false;
  for (const Write &Made : Writes) {
    if (Made.Stretch || !Made.Size || !Made.has(Write::Adds) ||
        !Made.has(Write::Racing) || !favours(Saw, Made) ||
        Saw.holdsFor(Made.After) || T.Time.knows(Made.By.At))
      break;
    HaveRaced |= Made.has(Write::Restarts);
    ++Count;
  }
  return {Writes.Data, HaveRaced ? Count : 0};
}

bool isTraceable(const Write &Made) {
  return !Made.By.isGone() && !Made.By.By->Held.isIncomplete();
}

/// \p Guess is zero if \p Made surely ended the wait, and otherwise numbers the
/// writes that may have.
void suspect(const Context &T, const Resolved &On, const CheckPart &Waiter,
             const HeldLock &Mutex, const Write &Made, unsigned Guess = 0) {
  const Signal &By = Made.By;
  const bool WasLocked = wasHeld(By, Mutex.Address);
  if (WasLocked && !Made.has(Write::Unnotified))
    return;
  const Stamp Published = T.Time.lastPublished();
  const Interned Found =
      Suspects.intern(mix(On.How.use(), By.Use, Guess), [&](Suspect &New) {
        New.Waiter = Waiter;
        New.Writer = {{By.At.thread(), By.By->Class}, 0, By.Use};
        New.WritersState = By.By;
        New.Passed = T.Time.now();
        New.Written = By.At;
        New.Condition = On.Object;
        New.Mutex = Mutex.object();
        New.MutexAddress = Mutex.Address;
        New.Process = getpid();
        New.WasLocked = WasLocked;
        New.IsUnnotified = Made.has(Write::Unnotified);
        New.IsSharp = !Guess && On.State->Monitor &&
                      !(Published && By.Known.knows(Published, By.At));
      });
  if (!Found.Added)
    return;
  Suspect &Its = Suspects[Found.Id];
  OpenSuspects.add(1);
  Its.IsOpen = true;
  // A notification is either on record below, or finds the suspect open.
  std::atomic_thread_fence(std::memory_order_seq_cst);
  On.State->forEachSignal([&](const SignalSlot &Left) {
    if (Signal Notice; Left.read(Notice))
      hear(Its, Notice, false);
    else
      Its.close();
  });
}

/// A loop that goes on after a timeout does not have the flag Timed, but it
/// needs no notification either.
bool mayTimeOut(const Use &Wait) {
  return contains(Wait.Call, "timed") || contains(Wait.Call, "clock") ||
         endsWith(Wait.Call, "_for") || endsWith(Wait.Call, "_until");
}

/// Whether the writer went on to poll, as one does that notifies again and
/// again until it is answered.
bool mayRetry(const Suspect &Its) {
  bool Polls = false;
  Its.WritersState->Past.forEachSince(
      Its.Written.thread(), Its.NotifiedWhen, [&](const HistoryEntry &Entry) {
        Polls |= TheGraph.Uses[Entry.Use].Primitive == Kind::Atomic;
      });
  return Polls;
}

void report(const Suspect &Its) {
  if (const UseId Notified = Its.NotifiedAt)
    reportCheck(Check::LostWakeup,
                Its.IsSharp && !Its.HasMoreNotifications && !mayRetry(Its)
                    ? Severity::Error
                    : Severity::Warning,
                {Its.Waiter, {Its.Writer.Thread, Its.Writer.To, Notified}});
  else if (Its.IsUnnotified)
    reportCheck(Check::MissingNotify, Severity::Warning,
                {Its.Waiter, Its.Writer});
  else
    hintCheck(Check::MissingNotify, {Its.Waiter, Its.Writer});
}

} // namespace

void checkWakeUp(const Call &C, const void *Lock) {
  const Resolved On = resolve(C).What;
  const Context &T = C.T;
  PassedAt = T.Time.time();
  Relaxed<uint8_t> &Count = Looks[On.How.use() % std::size(Looks)];
  if (!On.State || !On.How.has(Usage::Blocks) || Count == MostLooks)
    return;
  Count = Count + 1;
  const Use &Passed = TheGraph.Uses[On.How.use()];
  const Use *Slept = SleptAt && TheGraph.Uses[SleptAt].Class == Passed.Class
                         ? &TheGraph.Uses[SleptAt]
                         : nullptr;
  // A wrapper hides its mutex, and whether it has a timeout, until it sleeps.
  if (!Lock && Slept && !mayTimeOut(*Slept))
    Lock = On.State->Monitor;
  // A signal lists only the locks that its thread had to itself.
  const HeldLock *Mutex = Lock ? T.Held.find(Lock) : nullptr;
  if (C.has(abi::Timed) || mayTimeOut(Passed) || !Mutex ||
      !Mutex->how().has(Usage::Exclusive) ||
      TheGraph.Uses[Mutex->use()].Primitive == Kind::RwLock)
    return;
  // A hunt can hold the thread only at a wait that runs.
  const bool HasSlept = Slept && Slept->Plays == Passed.Plays;
  const CheckPart Waiter = {labelOf(T), 0, HasSlept ? SleptAt : On.How.use()};
  for (Observation Saw : dataOf(C.T).Predicate) {
    const Variable *Record =
        Saw.settle() ? Variable::find(Saw.Variable) : nullptr;
    Write Latest[Variable::Kept];
    const Span<const Write> Writes{Latest, Record ? Record->read(Latest) : 0};
    if (const Write *Needed = findNeededWrite(T, Saw, Writes)) {
      if (isTraceable(*Needed)) {
        suspect(T, On, Waiter, *Mutex, *Needed);
        checkWhoWasWoken(T, On, Waiter, Saw, Needed->By);
      }
      continue;
    }
    unsigned Guess = 0;
    for (const Write &Step : findRacingSteps(T, Saw, Writes))
      if (isTraceable(Step))
        suspect(T, On, Waiter, *Mutex, Step, ++Guess);
  }
}

void noteNotification(const Call &C) {
  const Resolved On = resolve(C).What;
  Signal Notice;
  C.T.describe(Notice);
  Notice.At = C.T.Time.lastPublished();
  Notice.Use = On.How.use();
  Suspects.forEach([&](uint32_t Id) {
    if (Suspect &Its = Suspects[Id]; Its.IsOpen && Its.Condition == On.Object)
      hear(Its, Notice, true);
  });
}

void reviewWakeUps(bool Final) {
  if (OpenSuspects)
    Suspects.forEach([&](uint32_t Id) {
      Suspect &Its = Suspects[Id];
      if (Its.IsOpen && (Final || Its.Age.add(1) >= Patience) && Its.close() &&
          Its.Process == getpid())
        report(Its);
    });
}

} // namespace xrel
