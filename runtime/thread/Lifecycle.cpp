//===- Lifecycle.cpp - Threads' beginnings and ends -----------------------===//

#include "thread/Lifecycle.h"

#include "hang/Watchdog.h"
#include "object/Serials.h"
#include "report/Reporter.h"
#include "support/Message.h"
#include "support/Options.h"
#include "thread/Checker.h"
#include "thread/Crosslocks.h"
#include "thread/Fork.h"
#include "thread/HeldLocks.h"
#include "thread/MadeAt.h"
#include "thread/Naming.h"
#include "thread/Registry.h"
#include "thread/Scope.h"
#include "thread/Signals.h"

#include <algorithm>
#include <cerrno>
#include <climits>
#include <pthread.h>
#include <sys/single_threaded.h>
#include <unistd.h>

namespace xrel {
namespace {

pthread_key_t ExitKey;
bool HasExitKey;

/// Set while the thread is being adopted, and for good once it has ended.
__thread bool NotAdoptable;

/// The first thread, as long as it is alone, and the last moment that it was.
Relaxed<ThreadState *> SoloThread;
Relaxed<uint64_t> SoloUntil;

abi::Site ExitSite = {0, 0, abi::Op::Signal, Kind::Thread,  0,  0, 0, 0, 0,
                      0, 0, nullptr,         "thread exit", "", ""};

void prepareExit(ThreadState &T, Label Identity) {
  T.Class = Identity.lockClass();
  T.ExitLabel = Identity.with(Label::Used).bits();
  T.Exit = Event::create(Kind::Thread);
  if (T.Exit) {
    T.Exit->Unfiled = T.ExitLabel.get();
    T.Exit->addWaiter(); // Keeps it until the thread ends.
  }
}

/// Makes \p T the calling thread's state.
void enter(ThreadState &T, Stamp Spawn) {
  T.Tid = gettid();
  T.Errno = &errno;
  T.Handle = T.StackBase = pthread_self();
  if (T.Exit)
    fileThread(T.Handle, *T.Exit, T.ExitLabel.get(), Spawn);
  if (HasExitKey)
    pthread_setspecific(ExitKey, &T);
  CurrentThread = ReadyThread = &T;
}

void retire(ThreadState &T, Phase From) {
  Event *Exit = T.Exit;
  if (advance(T, From, Phase::Finished) && Exit)
    Exit->removeWaiter();
}

/// Enters a state that a spawn prepared. Fails if another thread has.
bool start(ThreadState &T) {
  T.Gate.pass();
  if (!advance(T, Phase::Starting, Phase::Running))
    return false;
  const Unobserved Hidden;
  const int SavedErrno = errno;
  ThreadState *Adopted = CurrentThread;
  CurrentThread = ReadyThread = nullptr;
  NotAdoptable = true;
  if (Adopted) {
    // A hook fired on the way here, in the program's malloc for one.
    retire(*Adopted, Phase::Running);
    if (T.Exit && T.Exit->Unfiled == 0)
      prepareExit(T, T.ExitLabel.get());
  }
  enter(T, Stamp::fromBits(T.Spawn.peek(offsetof(Signal, At))));
  errno = SavedErrno;
  return true;
}

void *runThread(void *State) {
  auto &T = *static_cast<ThreadState *>(State);
  void *(*const Routine)(void *) = T.Routine;
  void *const Argument = T.Argument;
  start(T);
  return Routine(Argument);
}

/// Runs after the thread's C++ destructors, and puts itself off so as to run
/// after those of other keys too.
void onThreadExit(void *State) {
  // The value is not to be trusted: a program may set a key that it never made.
  if (!CurrentThread)
    return;
  ThreadState &T = *CurrentThread;
  // The last round is left to sanitizers, which tear the thread down in it.
  if (++T.ExitRounds < PTHREAD_DESTRUCTOR_ITERATIONS - 1) {
    pthread_setspecific(ExitKey, State);
    return;
  }
  {
    const Scope Inside;
    const Label Identity = T.ExitLabel.get();
    const Call Exiting{T,
                       toPointer(T.Handle),
                       Kind::Thread,
                       recordOf(ExitSite),
                       {nullptr, 0},
                       callPath(nullptr, nullptr, T.StackBase, 0)};
    signal(Exiting,
           {Exiting.Object, T.Exit, Identity, Kind::Thread,
            Identity.checked() && options().Detection != Mode::Efficient},
           1);
  }
  const bool LeavesLocks = leavesLocks(T);
  CurrentThread = ReadyThread = nullptr;
  NotAdoptable = true;
  retire(T, Phase::Running);
  threadEnded(LeavesLocks);
}

/// Takes the last key whose value glibc stores without malloc. That leaves the
/// program the numbers it would have had, and leaves key 0, which is what a key
/// that was never created reads as, invalid.
bool createExitKey() {
  constexpr pthread_key_t Wanted = 31;
  pthread_key_t Keys[Wanted + 1];
  unsigned Count = 0;
  while (Count <= Wanted && !(Count && Keys[Count - 1] >= Wanted) &&
         pthread_key_create(&Keys[Count], onThreadExit) == 0)
    ++Count;
  if (!Count)
    return false;
  const unsigned Kept = Count - 1 - (Count > 1 && Keys[Count - 1] > Wanted);
  for (unsigned I = 0; I < Count; ++I)
    if (I != Kept)
      pthread_key_delete(Keys[I]);
  ExitKey = Keys[Kept];
  return true;
}

/// Makes sure that what another process leaves in a lock means nothing here.
void setProcessApart() {
  SharedSalt.add(startSerials(TheGraph.Classes.size()) * SaltStep);
}

/// Only the forking thread lives on, and all that the others did is over.
void onForkChild() {
  resetReportingAfterFork();
  const int SavedErrno = errno;
  resetWatchdogAfterFork();
  setProcessApart();
  ThreadState *Survivor = CurrentThread;
  for (const Phase In : {Phase::Starting, Phase::Running, Phase::Finished})
    forEachThread(In, [&](ThreadState &T) {
      T.FirstPrivate = T.NextSerial = T.LastSerial; // The rest is the parent's.
      if (&T == Survivor)
        return;
      if (Survivor)
        Survivor->learn(T.now());
      if (In != Phase::Finished)
        retire(T, In);
    });
  if (Survivor)
    surviveFork(*Survivor);
  errno = SavedErrno;
}

} // namespace

void startTrackingThreads() {
  setProcessApart();
  HasExitKey = createExitKey();
  if (!HasExitKey)
    note("no thread-specific key is left: joins are not checked");
  pthread_atfork(nullptr, nullptr, onForkChild);
  const bool Alone = __libc_single_threaded;
  if (ThreadState *First = adoptThread(); First && Alone) {
    First->Solo = true;
    SoloThread = First;
  }
}

ThreadState *adoptThread() {
  if (NotAdoptable)
    return nullptr;
  NotAdoptable = true;
  // Its creation may have been seen, though the code that starts it was not.
  forEachThread(Phase::Starting, [](ThreadState &T) {
    if (!CurrentThread && T.Token && T.Handle == pthread_self())
      start(T);
  });
  if (CurrentThread)
    return CurrentThread;

  const Unobserved Hidden;
  const int SavedErrno = errno;
  ThreadState *T = newThreadState();
  if (T) {
    const bool First = T->Id == 1;
    const char *Name = First ? "main thread" : "thread of uninstrumented code";
    prepareExit(*T,
                {TheGraph.addClass(hashText(Name), Name), newSerial(*T), 0});
    T->Class = 0;
    // Nothing shows when it was created, except that it was not there while the
    // process had one thread.
    if (const ThreadState *Solo = SoloThread)
      T->learn(Solo->now());
    T->learn(Stamp::fromBits(SoloUntil));
    SharedSalt.add(SaltStep);
    advance(*T, Phase::Preparing, Phase::Running);
    if (!First)
      threadAppeared(false);
    enter(*T, {});
  }
  errno = SavedErrno;
  return T;
}

void refuseAdoption() { NotAdoptable = true; }

void endSolo(ThreadState &T) {
  T.Solo = false;
  SoloUntil = T.now().bits();
  SoloThread = nullptr;
  publish(T);
}

ThreadState *beginSpawn(const Call &C, const void *Token) {
  ThreadState &T = C.T;
  // A token comes round again only if its thread never ran a hook.
  if (Token)
    forEachThread(Phase::Starting, [&](ThreadState &Old) {
      if (Old.Token == Token)
        retire(Old, Phase::Starting);
    });
  ThreadState *Child = newThreadState();
  if (!Child)
    return nullptr;
  const Call Making = C.on(nullptr, Kind::Thread);
  prepareExit(*Child, labelAtBirth(Making));
  TheGraph.setSpawner(Child->Id, stackClass(Making, "thread"));
  if (!Child->PathSalt)
    Child->PathSalt = mix(Child->Class, 0);

  Signal Spawn;
  describeSignal(T, 0, Spawn);
  Child->Spawn.writeOwned(Spawn);
  Child->learn(Spawn);
  offerHeldLocks(T);
  expectHandovers(*Child, Spawn);
  Child->tick();
  Child->Token = Token;
  Child->Gate.close();
  T.Spawning = {Child, Child->Exit, Child->ExitLabel.get(), Spawn.At};
  publish(T);
  advance(*Child, Phase::Preparing, Phase::Starting);
  return Child;
}

void endSpawn(const Call &C, uintptr_t Handle) {
  const auto [Child, Exit, Identity, At] = C.T.Spawning;
  C.T.Spawning = {};
  // Before the child may run, so that no join can come ahead of the record.
  if (Exit && Handle)
    fileThread(Handle, *Exit, Identity, At);
  // By its ticket, since another spawn may have come in between.
  if (auto *Ticket = static_cast<ThreadState *>(const_cast<void *>(C.Object)))
    Ticket->Gate.open();
  if (!Child)
    return;
  if (!Handle) {
    retire(*Child, Phase::Starting);
    if (Exit)
      Exit->discard();
    return;
  }
  if (Child->ExitLabel == Identity.bits())
    Child->Handle = Handle;
  threadAppeared(true);
}

void wrapRoutine(ThreadState &Child, void **RoutineAndArgument) {
  Child.Routine = reinterpret_cast<void *(*)(void *)>(RoutineAndArgument[0]);
  Child.Argument = RoutineAndArgument[1];
  RoutineAndArgument[0] = reinterpret_cast<void *>(runThread);
  RoutineAndArgument[1] = &Child;
}

void startByToken(const void *Token) {
  bool Started = false;
  forEachThread(Phase::Starting, [&](ThreadState &T) {
    Started = Started || (T.Token == Token && start(T));
  });
}

void detachThread(const Call &C) {
  for (const Phase In : {Phase::Starting, Phase::Running, Phase::Finished})
    forEachThread(In, [&](const ThreadState &T) {
      if (T.Handle == toInteger(C.Object))
        markJoined(&T, T.Id);
    });
}

} // namespace xrel
