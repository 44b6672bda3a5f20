//===- Threads.cpp - Entering the runtime on any thread -------------------===//

#include "hooks/Threads.h"

#include "checks/ExitHolding.h"
#include "checks/Fork.h"
#include "hang/Watchdog.h"
#include "hooks/Hooks.h"
#include "primitives/Ownership.h"
#include "report/Reporter.h"
#include "support/Errno.h"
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
  if (LeavesLocks)
    if (const Entry Inside; Inside.thread())
      checkExit(*T);
  endThread(*T);
  threadEnded(LeavesLocks);
}

void onFork() {
  if (const Entry Inside; Inside.thread())
    noteFork(*Inside.thread(), __builtin_return_address(0));
}

void onForkChild() {
  resetReportingAfterFork();
  const ErrnoSaver Errno;
  noteForkInChild(CurrentThread);
  resetWatchdogAfterFork();
  forgetThreadsAfterFork();
}

} // namespace

void hookThreads() {
  startTrackingThreads(onThreadExit);
  pthread_atfork(onFork, nullptr, onForkChild);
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
