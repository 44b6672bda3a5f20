//===- Points.cpp - Pause points around interceptors and hooks ------------===//

#include "hunt/Points.h"

#include "hunt/Pausing.h"
#include "hunt/Session.h"
#include "hunt/State.h"
#include "support/Hash.h"

#include <optional>
#include <utility>

namespace xrel::hunt {
namespace {

using abi::Op;

/// Nothing for an operation that no other thread can notice.
std::optional<Deed> deedOf(const abi::Site &Where) {
  switch (Where.Operation) {
  case Op::Lock:
  case Op::TryLock:
  case Op::Once:
    return Deed::Lock;
  case Op::Unlock:
    return Deed::Unlock;
  case Op::Wait:
  case Op::TryWait:
    return Deed::Wait;
  case Op::Signal:
    return Deed::Signal;
  case Op::Spawn:
    return Deed::Spawn;
  case Op::SkipWait:
  case Op::Task:
    return Deed::Other;
  default:
    return std::nullopt;
  }
}

/// Not every hook stands for a call.
const char *nameOf(const abi::Site &Where) {
  if (Where.Call)
    return Where.Call;
  return Where.Operation == Op::SkipWait ? "skipped-wait" : "task";
}

/// While it lives, the thread's calls are the hunt's own.
class Entry {
public:
  Entry() : Open(TheSession.Self && !Me.Inside) {
    if (!Open)
      return;
    Facts = __xrel_thread_facts();
    Open = !Facts.InRuntime;
    Me.Inside = Open;
    SavedErrno = errno;
    // Only a signal handler on this thread needs to see that in time.
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }
  ~Entry() {
    if (!Open)
      return;
    std::atomic_signal_fence(std::memory_order_seq_cst); // As above.
    errno = SavedErrno;
    Me.Inside = false;
  }
  Entry(const Entry &) = delete;
  Entry &operator=(const Entry &) = delete;

  explicit operator bool() const { return Open; }

  /// The plugin's hooks stand for what a wait or a spawn does inside. Until the
  /// hook after a spawn, the new thread cannot even start.
  bool isWithinHooks() const { return Me.InWait || Facts.Spawning; }

  void pass(uint32_t Place, bool After) const {
    if (Place)
      visit(Place * 2 + After, Facts);
  }

  /// Whether a hook and an interceptor have not both come to this point.
  static bool isNew(const void *Object, bool Hook, bool After) {
    const bool Seen = Object && Me.LastObject == Object &&
                      Me.LastWasHook != Hook && Me.LastWasAfter == After;
    Me.LastObject = Seen ? nullptr : Object;
    Me.LastWasHook = Hook;
    Me.LastWasAfter = After;
    return !Seen;
  }

private:
  bool Open;
  VisitorFacts Facts{};
  int SavedErrno = 0;
};

/// What a new thread needs, until it has read it.
struct Launch {
  /// Acquire and release: one user is done with the rest before the next.
  std::atomic<bool> Taken;
  void *(*Routine)(void *);
  void *Argument;
  uint32_t Spawn; ///< Zero for a thread of the runtime.
} Launches[1024];

void passAfter(uint32_t Spawn, Deed What) {
  if (const Entry Inside; Inside)
    Inside.pass(placeAfter(Spawn, What), false);
}

/// C11's routines return an int, which comes back in the same register.
void *runThread(void *Given) {
  auto &Ticket = *static_cast<Launch *>(Given);
  void *(*const Routine)(void *) = Ticket.Routine;
  void *const Argument = Ticket.Argument;
  const uint32_t Spawn = Ticket.Spawn;
  Ticket.Taken.store(false, std::memory_order_release);
  if (!Spawn) {
    Me.Inside = true;
    Me.seat().Aside = true;
    return Routine(Argument);
  }
  Me.Kind = TheSession.Shared->Places[Spawn].Key;
  passAfter(Spawn, Deed::Start);
  void *Result = Routine(Argument);
  passAfter(Spawn, Deed::End);
  return Result;
}

void passHook(const abi::Site &Where, const void *Object, bool After,
              const void *Return, uintptr_t Stack) {
  const std::optional<Deed> What = deedOf(Where);
  if (!What)
    return;
  const Entry Inside;
  if (!Inside)
    return;
  if (!TheSession.Self->Instrumented)
    TheSession.Self->Instrumented = true;
  Me.InWait = false;
  const Called Call{nameOf(Where), *What, Return, Stack};
  if (TheSession.Self->Probe)
    noteState(Call, nullptr);
  if (Entry::isNew(Object, true, After))
    Inside.pass(placeOf(Call), After);
  Me.InWait = !After && Where.Operation == abi::Op::Wait &&
              !(Where.Flags & abi::Opaque);
}

void passAccess(bool Writes, const void *Return, uintptr_t Stack) {
  const Entry Inside;
  if (!Inside || Inside.isWithinHooks())
    return;
  const Called Call{Writes ? "store" : "load", Deed::Access, Return, Stack};
  if (TheSession.Self->Probe)
    noteState(Call, nullptr);
  Inside.pass(placeOf(Call), !Writes);
}

__thread bool SpawnsForProgram;

void expectProgramsThread() { SpawnsForProgram = true; }

bool isRepeat() { return TheSession.Self && TheSession.Shared->IsRepeat; }

bool isParentLate() {
  const Process *Parent = TheSession.Parent;
  return Parent && realTime() < Parent->LastPause + Second;
}

} // namespace

PointsAround::PointsAround(const Called &Call, const void *Object)
    : Object(Object) {
  enter(Call);
}

PointsAround::PointsAround(const abi::Site &Where, const volatile void *Object,
                           const void *Return, const void *Stack)
    : Object(const_cast<const void *>(Object)) {
  if (const std::optional<Deed> What = deedOf(Where))
    enter({Where.Call, *What, Return, toInteger(Stack)});
}

void PointsAround::enter(const Called &Call) {
  const bool IsForProgram =
      Call.What == Deed::Spawn && std::exchange(SpawnsForProgram, false);
  FromRuntime = !IsForProgram && isOwnCode(Call.Return);
  if (FromRuntime)
    return;
  const Entry Inside;
  if (!Inside)
    return;
  Number = placeOf(Call);
  if (TheSession.Self->Probe)
    noteState(Call, Call.What == Deed::Lock ? Object : nullptr);
  if (Entry::isNew(Object, false, false) && !Inside.isWithinHooks())
    Inside.pass(Number, false);
}

PointsAround::~PointsAround() {
  if (!Number)
    return;
  if (const Entry Inside;
      Inside && !Inside.isWithinHooks() && Entry::isNew(Object, false, true))
    Inside.pass(Number, true);
}

void wrapSpawn(const PointsAround &Spawn, void *&Routine, void *&Argument) {
  if (!TheSession.Self || (!Spawn.place() && !Spawn.isRuntimes()))
    return;
  if (Spawn.place()) {
    TheSession.HasCompany = true;
    if (TheSession.Unjoined.add(1) == 0)
      TheSession.Era.add(1);
  }
  // With none free, the thread goes without those two points.
  for (Launch &Each : Launches) {
    if (Each.Taken.exchange(true, std::memory_order_acquire))
      continue;
    Each.Routine = reinterpret_cast<void *(*)(void *)>(Routine);
    Each.Argument = Argument;
    Each.Spawn = Spawn.place();
    Routine = reinterpret_cast<void *>(runThread);
    Argument = &Each;
    return;
  }
}

void abandonSpawn(void *Routine, void *Argument) {
  if (Routine == reinterpret_cast<void *>(runThread))
    static_cast<Launch *>(Argument)->Taken.store(false,
                                                 std::memory_order_release);
}

void noteJoin() { TheSession.Unjoined.take(); }

} // namespace xrel::hunt

const xrel::HuntLink __xrel_hunt = {
    xrel::hunt::passHook, xrel::hunt::passAccess, xrel::hunt::isRepeat,
    xrel::hunt::isParentLate, xrel::hunt::expectProgramsThread};
