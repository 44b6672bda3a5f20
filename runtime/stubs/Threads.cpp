//===- Threads.cpp - Threads that a library starts and joins --------------===//
//
// The thread that a `thread.start` call creates is found by intercepting the
// library's own pthread_create. Its end signals an event at the library's
// handle, and `thread.join` waits for that. The pthread_t would not do, since
// Qt's threads are detached, and theirs is used again before they are joined.
//
//===----------------------------------------------------------------------===//

#include "stubs/Models.h"

#include "support/Errno.h"
#include "support/HuntLink.h"
#include "support/Message.h"
#include "support/Relaxed.h"
#include "support/Time.h"

#include <atomic>
#include <pthread.h>

namespace xrel::stubs {
namespace {

using abi::Kind, abi::Op;

/// What Started::Handle holds if it holds no handle.
enum : uintptr_t { Free, Pending, Nobody };

struct Started {
  /// Seq_cst: the event is made before its thread signals it, and
  /// signalled before a joiner finds the record gone.
  std::atomic<uintptr_t> Handle;
  void *(*Routine)(void *);
  void *Argument;
  bool WasPutOff;
};

Started Live[16384];
Relaxed<size_t> EverUsed;
Relaxed<bool> HasRunOut;
Relaxed<pthread_key_t> EndKeyPlusOne;

__thread bool IsStarting;
__thread Started *Made;

abi::Site Spawning = makeSite("pthread_create", Op::Spawn, Kind::Thread),
          Naming = makeInitSite("thread start", Kind::Completion, "thread"),
          Ending = makeSite("thread exit", Op::Signal, Kind::Completion);

/// Returns when \p Done holds, or after about a second.
template <typename Function> void napUntil(Function Done) {
  const ErrnoSaver Errno;
  for (unsigned Naps = 0; Naps < 5000 && !Done(); ++Naps)
    nap(100 * Microsecond);
}

/// Puts itself off once, so as to run after the destructors of other keys.
void onEnd(void *Record) {
  Started &Self = *static_cast<Started *>(Record);
  if (!Self.WasPutOff) {
    Self.WasPutOff = true;
    pthread_setspecific(EndKeyPlusOne - 1, Record);
    return;
  }
  napUntil([&] { return Self.Handle.load() != Pending; });
  uintptr_t Handle = Pending;
  if (Self.Handle.compare_exchange_strong(Handle, Nobody))
    return; // Its starter is stuck, and will free the record.
  if (Handle != Nobody)
    Announcer{nullptr}.before(Ending, toPointer(Handle));
  Self.Handle.store(Free);
}

void *runStarted(void *Record) {
  const Started &Self = *static_cast<Started *>(Record);
  pthread_setspecific(EndKeyPlusOne - 1, Record);
  return Self.Routine(Self.Argument);
}

Started *newRecord() {
  if (pthread_key_t Key; !EndKeyPlusOne && !pthread_key_create(&Key, onEnd) &&
                         !EndKeyPlusOne.replace(0, Key + 1))
    pthread_key_delete(Key);
  for (Started &Each : Live)
    if (uintptr_t Expected = Free;
        EndKeyPlusOne && Each.Handle.load() == Free &&
        Each.Handle.compare_exchange_strong(Expected, Pending)) {
      EverUsed.raiseTo(&Each - Live + 1);
      Each.WasPutOff = false;
      return &Each;
    }
  if (!HasRunOut.exchange(true))
    note("a library's thread cannot be followed, so joining it is not checked");
  return nullptr;
}

int createForLibrary(pthread_t *Thread, const pthread_attr_t *Attributes,
                     void *(*Routine)(void *), void *Argument) {
  if (isHunted())
    __xrel_hunt.ExpectProgramsThread();
  return pthread_create(Thread, Attributes, Routine, Argument);
}

int createThread(pthread_t *Thread, const pthread_attr_t *Attributes,
                 void *(*Routine)(void *), void *Argument) {
  Started *Record = IsStarting && !Made ? newRecord() : nullptr;
  if (!Record)
    return createForLibrary(Thread, Attributes, Routine, Argument);
  Record->Routine = Routine;
  Record->Argument = Argument;

  void *Pair[] = {reinterpret_cast<void *>(runStarted), Record};
  const Announcer Hooks{__builtin_return_address(0)};
  void *Ticket = !&__xrel_preloaded && __xrel_is_unseen(nullptr, Op::Spawn)
                     ? Hooks.before(Spawning, nullptr)
                     : nullptr;
  Hooks.run(abi::Hook::Routine, Spawning, Ticket, toInteger(Pair));
  const int Failure =
      createForLibrary(Thread, Attributes,
                       reinterpret_cast<decltype(Routine)>(Pair[0]), Pair[1]);
  if (Ticket)
    Hooks.after(Spawning, Ticket, Failure ? 0 : *Thread);
  if (Failure)
    Record->Handle.store(Free);
  else
    Made = Record;
  return Failure;
}

Started *findRecord(uintptr_t Handle) {
  for (size_t I = 0; I < EverUsed; ++I)
    if (Live[I].Handle.load() == Handle)
      return &Live[I];
  return nullptr;
}

void publish(const Invocation &Call, Started &Record, uintptr_t Handle) {
  if (Handle > Nobody) {
    // The last thread of this handle may still be on its way out.
    if (uintptr_t Expected = Handle; Started *Earlier = findRecord(Handle))
      Earlier->Handle.compare_exchange_strong(Expected, Nobody);
    Announcer{Call.returnAddress()}.after(Naming, toPointer(Handle), 0);
  }
  if (uintptr_t Expected = Pending; !Record.Handle.compare_exchange_strong(
          Expected, Handle > Nobody ? Handle : Nobody))
    Record.Handle.store(Free);
}

} // namespace

void watchThreadsOf(const Image &Library) {
  Library.divert("pthread_create", createThread);
}

void startThread(Invocation &Call) {
  const library::Operand Handle = bindingOf(Call).first().Object;
  if (IsStarting || !holds(Call, bindingOf(Call).first().If))
    return Call.proceed();
  IsStarting = true;
  Call.proceed(UsualStackWords, [&](bool Returned) {
    if (Made)
      publish(Call, *Made, Returned ? valueOf(Call, Handle) : 0);
    IsStarting = false;
    Made = nullptr;
  });
}

void awaitThreadEnd(uintptr_t Handle) {
  if (const Started *Record = findRecord(Handle))
    napUntil([&] { return Record->Handle.load() != Handle; });
}

} // namespace xrel::stubs
