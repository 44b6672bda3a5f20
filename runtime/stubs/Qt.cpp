//===- Qt.cpp - Qt's blocking queued calls --------------------------------===//
//
// The caller of a blocking connection posts an event that points to a semaphore
// on its stack, and sleeps until the receiver's thread has delivered it. All of
// that is inside QtCore, whose calls to itself cannot be intercepted. So:
//
// - A call that may block says where its stack is.
// - Qt's hook for event delivery looks for an event that points just below such
//   a place. It delivers that one itself, and then signals the caller's event.
// - The caller waits for its event when QtCore puts it to sleep on that part of
//   its stack, or else, since the receiver was faster, when the call returns.
//
// Signals cost none of this until the program makes a blocking connection.
//
//===----------------------------------------------------------------------===//

#include "stubs/Models.h"

#include "stubs/Unseen.h"
#include "support/Errno.h"
#include "support/Message.h"
#include "support/Relaxed.h"

#include <atomic>
#include <cstdio>
#include <sched.h>
#include <unistd.h>
#include <utility>

namespace xrel::stubs {
namespace {

using abi::Kind, abi::Op;

/// Qt's frames between a call and its semaphore take less than this.
constexpr uintptr_t QtFrames = 8192;
constexpr unsigned MostCalls = 128;
constexpr uint16_t MetaCallEvent = 43;
constexpr int EventNotifyCallback = 0;
/// In Qt 5 and 6, a QAbstractMetaCallEvent ends with its semaphore, here.
constexpr size_t SemaphoreWord = 4;

struct BlockingCall {
  uint64_t Start, End; ///< Only their addresses are used.
  const char *Class;
  const void *Return;
  enum Stage : uint8_t { Unused, Naming, Named };
  /// Seq_cst: the event is named before it is used, and signalled before it is
  /// counted as served.
  std::atomic<Stage> Event;
  std::atomic<unsigned> Served;
  unsigned Awaited;
};

/// Where each call's stack is, or 0. Qt's own locks order a caller's writes
/// before its receiver's reads; seq_cst hands a record to its next caller.
std::atomic<uintptr_t> Stacks[MostCalls];
BlockingCall Calls[MostCalls];
__thread unsigned InnermostPlusOne;
__thread const void *Delivering;

Relaxed<const void *> Core;
Relaxed<bool> IsInUse, HasComplained;
bool IsQt5;
bool (*SendEvent)(void *Receiver, void *Event);
const char *(*ClassName)(const void *MetaObject);

constexpr char Name[] = "blocking queued call";
abi::Site MakeStart = makeInitSite(Name, Kind::Order, Name),
          Post = makeSite(Name, Op::Signal, Kind::Order),
          Receive = makeSite(Name, Op::TryWait, Kind::Order),
          MakeEnd = makeInitSite(Name, Kind::Completion, Name),
          Christen = makeSite(Name, Op::SetName, Kind::Completion),
          Sleep = makeSite(Name, Op::Wait, Kind::Completion),
          Finish = makeSite("return of the slot", Op::Signal, Kind::Completion);

/// Whichever of the two threads first needs the event names it.
const void *eventOf(BlockingCall &Call, const Announcer &Hooks) {
  auto Expected = BlockingCall::Unused;
  if (Call.Event.compare_exchange_strong(Expected, BlockingCall::Naming)) {
    char Text[160];
    std::snprintf(Text, sizeof(Text), "%s (%s)", Name, Call.Class);
    Hooks.before(Christen, &Call.End, toInteger(Text));
    Call.Event.store(BlockingCall::Named);
  }
  while (Call.Event.load() != BlockingCall::Named)
    sched_yield();
  return &Call.End;
}

BlockingCall *callAbove(uintptr_t Semaphore) {
  BlockingCall *Nearest = nullptr;
  uintptr_t Distance = QtFrames;
  for (unsigned I = 0; Semaphore && I < MostCalls; ++I)
    if (const uintptr_t Its = Stacks[I].load() - Semaphore; Its < Distance) {
      Distance = Its;
      Nearest = &Calls[I];
    }
  return Nearest;
}

/// \p Data is the receiver, the event, and the address of the result. Returns
/// whether the event has been delivered.
bool onEvent(void **Data) {
  const auto *Words = static_cast<const uintptr_t *>(Data[1]);
  if (!IsInUse || Words == std::exchange(Delivering, nullptr) ||
      static_cast<uint16_t>(Words[IsQt5 ? 2 : 1]) != MetaCallEvent)
    return false;
  BlockingCall *Call = callAbove(Words[SemaphoreWord]);
  if (!Call)
    return false;
  const Announcer Hooks{__builtin_return_address(0)};
  const void *End = eventOf(*Call, Hooks);
  Hooks.after(Receive, &Call->Start, true);
  Delivering = Words;
  *static_cast<bool *>(Data[2]) = SendEvent(Data[0], Data[1]);
  Hooks.before(Finish, End);
  ++Call->Served;
  return true;
}

void endWait(BlockingCall &Call) {
  const unsigned Served = Call.Served.load();
  Announcer{Call.Return}.after(Sleep, &Call.End, Served != Call.Awaited);
  Call.Awaited = Served;
}

long onSystemCall(long Number, long Address, long Operation, long Value,
                  long Timeout, long Fifth, long Sixth) {
  const unsigned Index = InnermostPlusOne - 1;
  const bool Waits = isEndlessFutexWait(Number, Operation, Timeout);
  if (!Waits || !InnermostPlusOne ||
      Stacks[Index].load() - Address >= QtFrames) {
    if (Waits)
      noteFutexWait(__builtin_return_address(0));
    return syscall(Number, Address, Operation, Value, Timeout, Fifth, Sixth);
  }
  const Announcer Hooks{Calls[Index].Return};
  Hooks.before(Sleep, eventOf(Calls[Index], Hooks));
  const long Result =
      syscall(Number, Address, Operation, Value, Timeout, Fifth, Sixth);
  endWait(Calls[Index]);
  return Result;
}

void complain(const char *Why) {
  if (!HasComplained.exchange(true))
    note("%s, so Qt's blocking queued calls are not all checked", Why);
}

void startUsing() {
  if (!Core)
    return complain("QtCore is not a shared library that xrel knows");
  if (IsInUse)
    return;
  const ErrnoSaver Errno;
  Image::around(Core).divert("syscall", onSystemCall);
  IsInUse = true;
}

unsigned takeRecord(const void *Stack) {
  const size_t First = mix(toInteger(Stack), 0);
  for (unsigned Tries = 0; Tries < MostCalls; ++Tries) {
    const unsigned Index = (First + Tries) % MostCalls;
    if (uintptr_t Expected = 0;
        Stacks[Index].compare_exchange_strong(Expected, toInteger(Stack)))
      return Index;
  }
  complain("too many signals are being emitted at once");
  return MostCalls;
}

/// metaObject() is a QObject's first virtual function.
const char *classOf(const void *Object) {
  using Function = const void *(*)(const void *);
  return ClassName
             ? ClassName((*static_cast<Function *const *>(Object))[0](Object))
             : "QObject";
}

template <typename Function>
bool load(const Image &From, const char *Symbol, Function *&Into) {
  return (Into = reinterpret_cast<Function *>(From.find(Symbol)));
}

} // namespace

/// This is done at once, since Qt's list of hooks must not grow while another
/// thread delivers an event.
void watchEventsOf(const Image &QtCore) {
  const char *(*Version)();
  bool (*Register)(int, bool (*)(void **));
  if (Core == QtCore.identity() || !load(QtCore, "qVersion", Version) ||
      !load(QtCore, "_ZN9QInternal16registerCallbackENS_8CallbackEPFbPPvE",
            Register) ||
      (*Version() != '5' && *Version() != '6') ||
      !load(QtCore, "_ZN16QCoreApplication9sendEventEP7QObjectP6QEvent",
            SendEvent))
    return;
  load(QtCore, "_ZNK11QMetaObject9classNameEv", ClassName);
  IsQt5 = *Version() == '5';
  Core = QtCore.identity();
  Register(EventNotifyCallback, onEvent);
}

void connectSlot(Invocation &Call) {
  if (holds(Call, bindingOf(Call).first().If))
    startUsing();
  Call.proceed();
}

void callSlots(Invocation &Call) {
  const library::Row &Says = bindingOf(Call).first();
  const void *Object = toPointer(valueOf(Call, Says.Object));
  const bool MayBlock = Object && holds(Call, Says.If);
  if (MayBlock && Says.Does == library::Role::QtInvoke)
    startUsing();
  const unsigned Index = MayBlock && IsInUse ? takeRecord(&Call) : MostCalls;
  if (Index == MostCalls)
    return Call.proceed();

  BlockingCall &Own = Calls[Index];
  const Announcer Hooks{Own.Return = Call.returnAddress()};
  Own.Class = classOf(Object);
  Own.Event.store(BlockingCall::Unused);
  Own.Awaited = Own.Served.load();
  Hooks.after(MakeStart, &Own.Start, 0);
  // Made by the receiver, it would tell the caller of all that came before.
  Hooks.after(MakeEnd, &Own.End, 0);
  Hooks.before(Post, &Own.Start);
  const unsigned Outer = std::exchange(InnermostPlusOne, Index + 1);
  Call.proceed(UsualStackWords, [&](bool) {
    InnermostPlusOne = Outer;
    if (Own.Served.load() != Own.Awaited) {
      Hooks.before(Sleep, &Own.End);
      endWait(Own);
    }
    Stacks[Index].store(0);
  });
}

} // namespace xrel::stubs
