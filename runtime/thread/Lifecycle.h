//===- Lifecycle.h - Threads' beginnings and ends ---------------*- C++ -*-===//

#ifndef XREL_THREAD_LIFECYCLE_H
#define XREL_THREAD_LIFECYCLE_H

#include "thread/ThreadState.h"

#include <optional>

namespace xrel {

/// Gives the calling thread, the first, its state. \p OnExit will run as a
/// destructor of thread-specific data in each thread that has one. Call once.
void startTrackingThreads(void (*OnExit)(void *));

/// Gives a state to the calling thread, whose start was not seen. Null if it
/// has ended, or there is no room.
ThreadState *adoptThread();

/// Keeps a thread of the runtime's own from being adopted.
void refuseAdoption();

/// Keeps hooks from doing anything while one of the runtime's own signal
/// handlers runs. It adopts no thread, since that could need malloc.
class Unhooked {
public:
  Unhooked() {
    refuseAdoption();
    if (ThreadState *T = CurrentThread; T && !T->Depth.isBusy())
      Inside.emplace(T->Depth);
  }

private:
  Unobserved Hidden;
  std::optional<Scope> Inside;
};

/// Prepares the state of a thread that \p T is about to create.
ThreadState *beginSpawn(ThreadState &T, const Call &C);

/// \p Ticket is from beginSpawn, and \p Handle the new thread's pthread_t, or 0
/// if there is none. Returns whether there is a new thread.
bool endSpawn(ThreadState &T, ThreadState *Ticket, uintptr_t Handle);

/// Replaces a start routine and its argument with ones that enter \p Child
/// first.
void wrapRoutine(ThreadState &Child, void **RoutineAndArgument);

/// Enters the state that was prepared with \p Token, on the new thread.
void startByToken(const void *Token);

/// Call from OnExit. Puts that off, and returns true, until the destructors of
/// the program's own keys have had their turn.
bool postponeExit(ThreadState &T);

/// Signals the calling thread's end, and takes its state away.
void endThread(ThreadState &T);

/// In the child of a fork, only the forking thread lives on, and all that the
/// others did is over.
void forgetThreadsAfterFork();

} // namespace xrel

#endif // XREL_THREAD_LIFECYCLE_H
