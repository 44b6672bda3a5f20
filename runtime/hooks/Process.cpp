//===- Process.cpp - The runtime's start and end --------------------------===//

#include "hooks/Process.h"

#include "report/Reporter.h"
#include "support/Options.h"
#include "thread/Checker.h"
#include "thread/Scope.h"

#include <cerrno>
#include <cstdlib>
#include <pthread.h>
#include <sched.h>
#include <unistd.h>

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" [[gnu::weak, gnu::visibility("default")]] void __tsan_init();

namespace xrel {

bool UnderThreadSanitizer;

namespace {

/// Acquire and release: whoever sees the runtime started sees all it set up.
std::atomic<bool> Claimed, Started;
__thread bool IsStarting;

/// The child of a vfork shares this memory, but has another number.
Relaxed<pid_t> Owner;
Relaxed<bool> Finished;

void onForkChild() {
  Owner = getpid();
  Finished = false;
}

void onExit(int Status, void *) {
  // glibc lets a handler call exit again, and goes on with the new status.
  if (const int Final = finishProcess(Status); Final != Status)
    std::exit(Final);
}

/// A handler that is registered while the process exits runs after all those
/// before it, and after every module's destructors, which may still take locks.
[[gnu::destructor]] void beLastToExit() {
  if (hasProcessStarted())
    on_exit(onExit, nullptr);
}

} // namespace

void startProcess() {
  if (IsStarting || hasProcessStarted())
    return;
  if (Claimed.exchange(true, std::memory_order_acq_rel)) {
    while (!hasProcessStarted())
      sched_yield();
    return;
  }
  const int SavedErrno = errno;
  IsStarting = true;
  UnderThreadSanitizer = &__tsan_init && &AnnotateIgnoreWritesBegin;
  Owner = getpid();
  loadOptions();
  startReporting(TheGraph);
  pthread_atfork(nullptr, nullptr, onForkChild);
  startTrackingThreads();
  Started.store(true, std::memory_order_release);
  errno = SavedErrno;
}

bool hasProcessStarted() { return Started.load(std::memory_order_acquire); }

int finishProcess(int Status) {
  if (Owner != getpid())
    return Status;
  // A signal handler that interrupted the runtime must not wait for its locks.
  const bool Interrupts = CurrentThread && CurrentThread->Busy;
  if (!Interrupts && !Finished.exchange(true)) {
    const Scope Inside;
    sweep(true);
    finishReporting();
    if (options().PrintStats)
      printLimits();
  }
  return exitStatus(Status);
}

} // namespace xrel
