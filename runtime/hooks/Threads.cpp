//===- Threads.cpp - Entering the runtime on any thread -------------------===//

#include "hooks/Threads.h"

#include "hang/Watchdog.h"
#include "hooks/Hooks.h"
#include "primitives/Ownership.h"
#include "report/Reporter.h"
#include "thread/Lifecycle.h"

#include <pthread.h>

namespace xrel {
namespace {

/// The value is not to be trusted: a program may set a key that it never made.
void onThreadExit(void *) {
  ThreadState *T = CurrentThread;
  if (!T || postponeExit(*T))
    return;
  const bool LeavesLocks = leavesLocks(*T);
  endThread(*T);
  threadEnded(LeavesLocks);
}

void onForkChild() {
  resetReportingAfterFork();
  const int SavedErrno = errno;
  resetWatchdogAfterFork();
  forgetThreadsAfterFork();
  errno = SavedErrno;
}

} // namespace

void hookThreads() {
  startTrackingThreads(onThreadExit);
  pthread_atfork(nullptr, nullptr, onForkChild);
}

ThreadState *enterableThread() {
  if (ThreadState *T = CurrentThread)
    return T->Depth.isBusy() ? nullptr : T;
  ThreadState *T = adoptThread();
  if (T) {
    const Unobserved Hidden;
    const Scope Inside(T->Depth);
    threadAppeared(false);
  }
  return T;
}

void *onRoutine(void *Object, void *Extra, abi::Site *, Caller) {
  if (Object)
    wrapRoutine(*static_cast<ThreadState *>(Object),
                static_cast<void **>(Extra));
  return nullptr;
}

} // namespace xrel
