//===- Lifecycle.cpp - Threads' beginnings and ends -----------------------===//

#include "thread/Lifecycle.h"

#include "classes/MadeAt.h"
#include "primitives/Ownership.h"
#include "support/Errno.h"
#include "support/Message.h"
#include "support/Site.h"
#include "thread/Registry.h"

#include <climits>
#include <pthread.h>
#include <utility>

namespace xrel {
namespace {

pthread_key_t ExitKey;
bool HasExitKey;

/// Set while the thread is being adopted, and for good once it has ended.
__thread bool NotAdoptable;

abi::Site ExitSite = makeSite("thread exit", abi::Op::Signal, Kind::Thread);

/// Lets a join find \p T. Its creator does this before it lets the thread run,
/// and the thread itself if there is none or that takes too long.
void file(ThreadState &T) {
  if (!T.Lives.Filed.exchange(true))
    Thread::file(T.Lives.Handle, T, T.Lives.Identity.get());
}

/// Makes \p T the calling thread's state.
void enter(ThreadState &T) {
  T.Self.start();
  T.Depth.start();
  T.Lives.Handle = T.Names.StackBase = pthread_self();
  file(T);
  if (HasExitKey)
    pthread_setspecific(ExitKey, &T);
  CurrentThread = &T;
}

/// Enters a state that a spawn prepared. Fails if another thread has.
bool start(ThreadState &T) {
  T.Gate.pass();
  if (!advance(T, Phase::Starting, Phase::Running))
    return false;
  const Unobserved Hidden;
  const ErrnoSaver Errno;
  ThreadState *Adopted = CurrentThread;
  CurrentThread = nullptr;
  NotAdoptable = true;
  // A hook fired on the way here, in the program's malloc for one.
  if (Adopted)
    advance(*Adopted, Phase::Running, Phase::Finished);
  enter(T);
  return true;
}

void *runThread(void *State) {
  auto &T = *static_cast<ThreadState *>(State);
  void *(*const Routine)(void *) = T.Lives.Routine;
  void *const Argument = T.Lives.Argument;
  start(T);
  return Routine(Argument);
}

/// Takes the last key whose value glibc stores without malloc. That leaves the
/// program the numbers it would have had, and leaves key 0, which is what a key
/// that was never created reads as, invalid.
bool createExitKey(void (*OnExit)(void *)) {
  constexpr pthread_key_t Wanted = 31;
  pthread_key_t Keys[Wanted + 1];
  unsigned Count = 0;
  while (Count <= Wanted && !(Count && Keys[Count - 1] >= Wanted) &&
         pthread_key_create(&Keys[Count], OnExit) == 0)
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
  Timeline::newEpochForAll(startSerials(TheGraph.Classes.size()));
}

} // namespace

void startTrackingThreads(void (*OnExit)(void *)) {
  setProcessApart();
  HasExitKey = createExitKey(OnExit);
  if (!HasExitKey)
    note("no thread-specific key is left: joins are not checked");
  const bool Alone = __libc_single_threaded;
  if (const ThreadState *First = adoptThread(); First && Alone)
    Solo::begin(First->Time);
}

ThreadState *adoptThread() {
  if (NotAdoptable)
    return nullptr;
  NotAdoptable = true;
  // Its creation may have been seen, though the code that starts it was not.
  forEachThread(Phase::Starting, [](ThreadState &T) {
    if (!CurrentThread && T.Lives.Token && T.Lives.Handle == pthread_self())
      start(T);
  });
  if (CurrentThread)
    return CurrentThread;

  const Unobserved Hidden;
  const ErrnoSaver Errno;
  ThreadState *T = newThreadState(nullptr);
  if (T) {
    const char *Name =
        T->Time.thread() == 1 ? "main thread" : "thread of uninstrumented code";
    T->Lives.Identity = Label(TheGraph.addClass(hashText(Name), Name),
                              T->Names.Serials.next(), 0)
                            .bits();
    T->Time.learn(Solo::lastMoment());
    Timeline::newEpochForAll(); // So that the first thread stops being alone.
    advance(*T, Phase::Preparing, Phase::Running);
    enter(*T);
  }
  return T;
}

void refuseAdoption() { NotAdoptable = true; }

ThreadState *beginSpawn(ThreadState &T, const Call &C) {
  // A token comes round again only if its thread never ran a hook.
  const void *Token = C.Object;
  if (Token)
    forEachThread(Phase::Starting, [&](ThreadState &Old) {
      if (Old.Lives.Token == Token)
        advance(Old, Phase::Starting, Phase::Finished);
    });
  ThreadState *Child = newThreadState(&T);
  if (!Child)
    return nullptr;
  const Call Making = C.on(nullptr, Kind::Thread);
  const Label Identity = labelAtBirth(Making);
  TheGraph.setSpawner(Child->Time.thread(), stackClass(Making, "thread"));
  Child->Lives.Identity = Identity.bits();
  Child->Lives.Token = Token;
  Child->Class = Identity.lockClass();
  if (!Child->Names.PathSalt)
    Child->Names.PathSalt = mix(Child->Class, 0);
  Thread::spawn(T, *Child);
  Child->Gate.close();
  T.Lives.Child = Child;
  T.Lives.ChildId = Child->Time.thread();
  advance(*Child, Phase::Preparing, Phase::Starting);
  return Child;
}

bool endSpawn(ThreadState &T, ThreadState *Ticket, uintptr_t Handle) {
  ThreadState *Child = std::exchange(T.Lives.Child, nullptr);
  // By its ticket, since another spawn may have come in between.
  if (Ticket && (Ticket != Child || Child->Time.thread() == T.Lives.ChildId))
    Child = Ticket;
  else if (Ticket)
    Child = nullptr; // It gave up waiting long ago, and has ended.
  if (Child && Handle) {
    Child->Lives.Handle = Handle;
    file(*Child);
  } else if (Child) {
    advance(*Child, Phase::Starting, Phase::Finished);
  }
  if (Child)
    Child->Gate.open();
  return Child && Handle;
}

void wrapRoutine(ThreadState &Child, void **RoutineAndArgument) {
  Child.Lives.Routine =
      reinterpret_cast<void *(*)(void *)>(RoutineAndArgument[0]);
  Child.Lives.Argument = RoutineAndArgument[1];
  RoutineAndArgument[0] = reinterpret_cast<void *>(runThread);
  RoutineAndArgument[1] = &Child;
}

void startByToken(const void *Token) {
  bool Started = false;
  forEachThread(Phase::Starting, [&](ThreadState &T) {
    Started = Started || (T.Lives.Token == Token && start(T));
  });
}

bool postponeExit(ThreadState &T) {
  // The last round is left to sanitizers, which tear the thread down in it.
  if (++T.Lives.ExitRounds >= PTHREAD_DESTRUCTOR_ITERATIONS - 1)
    return false;
  pthread_setspecific(ExitKey, &T);
  return true;
}

void endThread(ThreadState &T) {
  {
    const Unobserved Hidden;
    const Scope Inside(T.Depth);
    const Caller From{nullptr, T.Names.StackBase};
    T.model<Thread>().signal({{T.Names, toPointer(T.Lives.Handle), Kind::Thread,
                               ExitSite, From, callPath(nullptr, From, 0)},
                              T,
                              false},
                             1);
  }
  CurrentThread = nullptr;
  NotAdoptable = true;
  advance(T, Phase::Running, Phase::Finished);
}

void forgetThreadsAfterFork() {
  setProcessApart();
  ThreadState *Survivor = CurrentThread;
  for (const Phase In : {Phase::Starting, Phase::Running, Phase::Finished})
    forEachThread(In, [&](ThreadState &T) {
      T.Names.Serials.abandon(); // The rest of its batch is the parent's.
      if (&T == Survivor)
        return;
      if (Survivor)
        Survivor->Time.learn(T.Time.now());
      if (In != Phase::Finished)
        advance(T, In, Phase::Finished);
    });
  if (!Survivor)
    return;
  Survivor->Self.surviveFork();
  Survivor->Held.reseed(); // A lock's holder may be gone, so each is new.
  dropParentsLocks(*Survivor);
}

} // namespace xrel
