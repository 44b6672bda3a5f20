//===- Watchdog.cpp - The thread that looks for real hangs ----------------===//

#include "hang/Watchdog.h"

#include "checks/Fork.h"
#include "checks/LostWakeup.h"
#include "crossrelease/Checker.h"
#include "hang/Explain.h"
#include "hang/Interrupt.h"
#include "hang/LoneThread.h"
#include "hang/Stall.h"
#include "support/Message.h"
#include "support/Options.h"
#include "support/Time.h"
#include "thread/Lifecycle.h"
#include "thread/Registry.h"

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <linux/futex.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <utility>

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" [[gnu::weak, gnu::visibility("default")]] void *
__libc_malloc(size_t);

namespace xrel {
namespace {

/// Large thread-local variables come out of this too.
constexpr size_t StackSize = size_t{512} << 10;

/// Warnings are held back until the graph has been still for this long.
constexpr uint64_t StillBeforeSweep = 2 * Second;

/// Starting and ending the watchdog costs as much as a thread of the program's.
/// So past a burst of dismissals, one is allowed in each period. Instead of the
/// others, it lingers until no thread has been started or joined for a period.
constexpr uint64_t DismissalPeriod = 2 * Millisecond, DismissalBurst = 100;

// These are seq_cst: a thread makes itself worth watching and then looks at
// Running, while the watchdog clears Running and then looks at the threads.
std::atomic<bool> Running;
std::atomic<uint32_t> Nudged; ///< A futex.
std::atomic<pid_t> WatchdogTid;

/// A lone thread may be blocked in a way that it does not announce.
Relaxed<bool> MustStay;
Relaxed<bool> HasHadThreads, HasFailed;
Relaxed<bool> Lingers, InUse;
Relaxed<uint64_t> DismissalsPaidUntil;

/// Only for a thread that has always been alone.
int Alarm = -1;
Relaxed<bool> IsAlarmSet;

bool isNeeded() {
  const uint32_t Live = liveThreads();
  if (Live != 1)
    return Live;
  bool Waits = MustStay;
  forEachThread(Phase::Running,
                [&](const ThreadState &T) { Waits |= isWaiting(T); });
  return Waits;
}

/// Returns false if the watchdog should stay after all.
bool retire() {
  Running.store(false);
  return !isNeeded() || Running.exchange(true);
}

void nudge() {
  Nudged.store(1);
  syscall(SYS_futex, &Nudged, FUTEX_WAKE_PRIVATE, 1);
}

/// Reports the warnings that were held back, once the graph is still.
void sweepIfStill(uint64_t Now) {
  static uint32_t Swept, Seen;
  static uint64_t Since;
  const uint32_t Ticket = sweepTicket();
  Since = std::exchange(Seen, Ticket) == Ticket ? Since : Now;
  if (Ticket != Swept && Now - Since >= StillBeforeSweep) {
    Swept = Ticket;
    sweep(false);
  }
}

void *watch(void *) {
  const Unobserved Hidden;
  refuseAdoption();
  WatchdogTid.store(gettid());
  prctl(PR_SET_NAME, "xrel watchdog");
  uint64_t Nap = pollInterval(), NextPoll = now() + Nap;
  for (;;) {
    Nap = Lingers ? DismissalPeriod : Nap;
    const timespec Time = toTimespec(Nap);
    syscall(SYS_futex, &Nudged, FUTEX_WAIT_PRIVATE, 0, &Time);
    // The last wait of a thread that has just been left alone may end on the
    // fast path, so look again soon.
    const bool WasNudged = Nudged.exchange(0);
    Nap = WasNudged ? Millisecond : 2 * Nap;
    if (Lingers && !WasNudged && !InUse.exchange(false))
      Lingers = false;
    if (!Lingers && !isNeeded() && retire())
      return nullptr;
    const uint64_t Now = now();
    if (Now >= NextPoll) {
      NextPoll = Now + pollInterval();
      lookForHang();
      sweepIfStill(Now);
      reviewForks(false);
      reviewWakeUps(false);
    }
    Nap = std::min(Nap, NextPoll - Now);
  }
}

void onAlarm(uint32_t, const ucontext_t &);

void start() {
  if (Lingers)
    InUse = true;
  if (options().OnHang == HangAction::Ignore || HasFailed || Running.load() ||
      Running.exchange(true))
    return;
  sigset_t All;
  sigfillset(&All);
  pthread_attr_t Attributes;
  pthread_attr_init(&Attributes);
  pthread_attr_setdetachstate(&Attributes, PTHREAD_CREATE_DETACHED);
  size_t Usual = 0;
  pthread_attr_getstacksize(&Attributes, &Usual);
  // The new thread inherits the mask, and so takes none of the program's
  // signals.
  sigset_t Old;
  pthread_sigmask(SIG_SETMASK, &All, &Old);
  pthread_t Thread;
  bool Started = false;
  for (const size_t Size : {StackSize, Usual})
    Started =
        Started || (pthread_attr_setstacksize(&Attributes, Size) == 0 &&
                    pthread_create(&Thread, &Attributes, watch, nullptr) == 0);
  pthread_sigmask(SIG_SETMASK, &Old, nullptr);
  pthread_attr_destroy(&Attributes);
  answerTimeouts();
  if (Alarm >= 0)
    serveRequests(Request::Alarm, onAlarm);
  if (!Started) {
    Running.store(false);
    if (!HasFailed.exchange(true))
      note("cannot start a thread: real hangs are not explained");
  }
}

/// Whether the watchdog should go at once. If not, it lingers.
bool mayDismiss() {
  if (Lingers) {
    InUse = true;
    return false;
  }
  const uint64_t Now = now();
  const uint64_t Paid = std::max(DismissalsPaidUntil.get(), Now);
  // ThreadSanitizer forbids threads in the child of a fork that had any.
  if (Paid - Now < DismissalBurst * DismissalPeriod || UnderThreadSanitizer) {
    DismissalsPaidUntil = Paid + DismissalPeriod;
    return true;
  }
  Lingers = InUse = true;
  nudge();
  return false;
}

void onAlarm(uint32_t, const ucontext_t &) {
  // A thread inside a wait is not inside malloc.
  if (CurrentThread && !CurrentThread->Depth.isBusy() &&
      isWaiting(*CurrentThread) && !hasSignalHandlers()) {
    const Unobserved Hidden;
    const Scope Inside(CurrentThread->Depth);
    start();
  }
}

void setAlarm(bool On) {
  if (On && Alarm < 0 && serveRequests(Request::Alarm, onAlarm))
    Alarm = makeTimer(Request::Alarm);
  const itimerspec Time = {{}, toTimespec(On ? 100 * Millisecond : 0)};
  IsAlarmSet = On && Alarm >= 0;
  if (Alarm >= 0)
    syscall(SYS_timer_settime, Alarm, 0, &Time, nullptr);
}

} // namespace

void watchIfNeeded(const Call &C) {
  const bool Alone = liveThreads() <= 1;
  if ((!Alone && Running.load()) || options().OnHang == HangAction::Ignore)
    return;
  // A thread that appeared inside the program's malloc could not start it.
  const Outlook Ahead = !Alone && C.Where.Operation == abi::Op::Wait
                            ? Outlook::Waits
                            : outlookOf(C, HasHadThreads);
  if (Ahead == Outlook::GoesOn)
    return;
  if (Ahead == Outlook::Unknown && !HasHadThreads)
    return setAlarm(true);
  if (Ahead == Outlook::BlocksUnannounced)
    MustStay = true;
  std::atomic_thread_fence(std::memory_order_seq_cst); // See Running.
  start();
}

void afterBlocking() {
  if (IsAlarmSet)
    setAlarm(false);
  if (liveThreads() == 1 && (Running.load() || WatchdogTid.load()) &&
      !MustStay && mayDismiss())
    dismissWatchdog();
}

void threadAppeared(bool MayAllocate) {
  if (!HasHadThreads)
    HasHadThreads = true;
  answerTimeouts();
  // Creating a thread calls malloc, which is safe anywhere only if it is
  // glibc's.
  if (MayAllocate || &malloc == &__libc_malloc)
    start();
}

void threadEnded(bool LeavesLocks) {
  if (LeavesLocks)
    MustStay = true;
  const uint32_t Live = liveThreads();
  // The process ends with its last thread, which must be one of the program's.
  if (!Live)
    dismissWatchdog();
  else if (Live == 1 && !Lingers && Running.load())
    nudge();
}

void dismissWatchdog() {
  const auto IsGone = [] {
    if (Running.load())
      return false;
    pid_t Thread = WatchdogTid.load();
    return !Thread || (syscall(SYS_tgkill, getpid(), Thread, 0) != 0 &&
                       WatchdogTid.compare_exchange_strong(Thread, 0));
  };
  if (isNeeded() || IsGone())
    return;
  Lingers = false;
  nudge();
  const uint64_t Deadline = now() + Second;
  while (!IsGone() && !isNeeded() && now() < Deadline)
    nap(20 * Microsecond);
}

void resetWatchdogAfterFork() {
  noteThreadsLostInFork();
  forgetPolls();
  Running.store(false);
  WatchdogTid.store(0);
  HasHadThreads = Lingers = IsAlarmSet = false;
  Alarm = -1;
}

} // namespace xrel
