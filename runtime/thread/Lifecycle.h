//===- Lifecycle.h - Threads' beginnings and ends ---------------*- C++ -*-===//

#ifndef XREL_THREAD_LIFECYCLE_H
#define XREL_THREAD_LIFECYCLE_H

#include "thread/Call.h"

namespace xrel {

/// Sets up the hooks for thread exit and fork. Call once.
void startTrackingThreads();

/// Gives a state to the calling thread, whose creation was not seen. Null if it
/// has ended, or there is no room.
ThreadState *adoptThread();

/// Keeps a thread of the runtime's own from being adopted.
void refuseAdoption();

/// The process has a second thread. Until now, \p T was alone in it.
void endSolo(ThreadState &T);

/// Prepares the state of a thread that the caller is about to create.
ThreadState *beginSpawn(const Call &C, const void *Token);

/// \p Handle is the new thread's pthread_t, or 0 if there is none.
void endSpawn(const Call &C, uintptr_t Handle);

/// Replaces a start routine and its argument with ones that enter \p Child
/// first.
void wrapRoutine(ThreadState &Child, void **RoutineAndArgument);

/// Enters the state that was prepared with \p Token, on the new thread.
void startByToken(const void *Token);

/// Nobody will join the call's thread.
void detachThread(const Call &C);

} // namespace xrel

#endif // XREL_THREAD_LIFECYCLE_H
