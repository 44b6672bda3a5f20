//===- Process.cpp - The runtime's start and end --------------------------===//

#include "hooks/Process.h"

#include "checks/Fork.h"
#include "checks/LostWakeup.h"
#include "checks/SignalHandler.h"
#include "crossrelease/Checker.h"
#include "hang/Explain.h"
#include "hang/Watchdog.h"
#include "hooks/Intercept.h"
#include "hooks/Threads.h"
#include "report/PrintLock.h"
#include "report/Reporter.h"
#include "support/Errno.h"
#include "support/Options.h"
#include "thread/Registry.h"

#include <cstdlib>
#include <pthread.h>
#include <sched.h>
#include <unistd.h>
#include <utility>

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" [[gnu::weak, gnu::visibility("default")]] void __tsan_init();

namespace xrel {

namespace {

/// Acquire and release: whoever sees the runtime started sees all it set up.
std::atomic<bool> Claimed, Started;
__thread bool IsStarting;

/// The child of a vfork shares this memory, but has another number.
Relaxed<pid_t> ProcessId;

/// Of threads that exit at once, one finishes up while the others wait.
PrintLock Finishing;
Relaxed<bool> Finished;
__thread bool IsFinishing;

void onForkChild() {
  ProcessId = getpid();
  Finishing.unlock();
  Finished = false;
}

using ExitHandler = void (*)(int, void *);

/// Threads that call exit() at once share one list of handlers, and the first
/// to find it empty ends the process. So there is a handler for each of
/// several.
void onEveryExit(ExitHandler Handler) {
  for (unsigned Copies = 0; Copies < 8; ++Copies)
    on_exit(Handler, nullptr);
}

/// Has \p Settle, once on each thread, say which status to exit with.
template <int (*Settle)(int)> void onExit(int Status, void *) {
  static __thread bool HasRun;
  if (ProcessId != getpid() || std::exchange(HasRun, true))
    return;
  on_exit(onExit<Settle>,
          nullptr); // For the next thread, while this one waits.
  // glibc lets a handler call exit again, and goes on with the new status.
  if (const int Final = Settle(Status); Final != Status)
    std::exit(Final);
}

/// A runtime that the program loads is too late to put handlers below the one
/// that runs destructors, and a second thread could get past that. So threads
/// that may exit together first wait for the reports made so far.
int awaitReports(int Status) {
  const Unobserved Hidden;
  return liveThreads() > 1 ? exitStatus(Status) : Status;
}

/// A handler that is registered while the process exits runs after all those
/// before it, and after every module's destructors, which may still take locks.
[[gnu::destructor]] void beLastToExit() {
  if (hasProcessStarted())
    onEveryExit(onExit<finishProcess>);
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
  const ErrnoSaver Errno;
  IsStarting = true;
  UnderThreadSanitizer = &__tsan_init && &AnnotateIgnoreWritesBegin;
  ProcessId = getpid();
  loadOptions();
  startReporting(TheGraph);
  pthread_atfork(nullptr, nullptr, onForkChild);
  onEveryExit(&__xrel_preloaded ? onExit<finishProcess> : onExit<awaitReports>);
  hookThreads();
  answerTimeouts();
  Started.store(true, std::memory_order_release);
}

bool hasProcessStarted() { return Started.load(std::memory_order_acquire); }

bool isBorrowedProcess() { return ProcessId != getpid(); }

int finishProcess(int Status) {
  if (isBorrowedProcess())
    return Status;
  // A signal handler that interrupted the runtime must not wait for its locks.
  if (!IsFinishing && !(CurrentThread && CurrentThread->Depth.isBusy())) {
    IsFinishing = true;
    const Entry Inside;
    dismissWatchdog(); // For leak checkers.
    Finishing.lock();
    if (!Finished) {
      sweep(true);
      reviewForks(true);
      reviewWakeUps(true);
      reviewSignalHandlers();
      finishReporting();
      if (options().PrintStats)
        printLimits();
      Finished = true;
    }
    Finishing.unlock();
    IsFinishing = false;
  }
  return exitStatus(Status);
}

} // namespace xrel
