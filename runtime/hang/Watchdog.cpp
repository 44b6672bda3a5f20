//===- Watchdog.cpp - Noticing real hangs ---------------------------------===//

#include "hang/Watchdog.h"

#include "hang/Kernel.h"
#include "hang/Stall.h"
#include "object/Glibc.h"
#include "support/Message.h"
#include "support/Options.h"
#include "thread/Checker.h"
#include "thread/HeldLocks.h"
#include "thread/Registry.h"
#include "thread/Scope.h"

#include <csignal>
#include <cstdlib>
#include <linux/futex.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" [[gnu::weak, gnu::visibility("default")]] void *
__libc_malloc(size_t);

namespace xrel {
namespace {

/// Large thread-local variables come out of this too.
constexpr size_t StackSize = size_t{512} << 10;

/// Warnings are held back until the graph has been still for this many polls.
constexpr unsigned PollsBeforeSweep = 8;

// These are seq_cst: a thread makes itself worth watching and then looks at
// Running, while the watchdog clears Running and then looks at the threads.
std::atomic<bool> Running;
std::atomic<uint32_t> StopRequest; ///< A futex.
std::atomic<pid_t> WatchdogTid;

Relaxed<bool> HasHadThreads, HasOrphanedLocks, HasFailed;

bool isNeeded() {
  const uint32_t Live = liveThreads();
  bool Waits = HasOrphanedLocks;
  forEachThread(Phase::Running, [&](const ThreadState &T) {
    Waits |= T.Blocked.Address || T.Blocked.Explained;
  });
  return Live > 1 || (Live && Waits);
}

/// Returns false if the watchdog should stay after all.
bool retire() {
  Running.store(false);
  return !isNeeded() || Running.exchange(true);
}

void *watch(void *) {
  const Unobserved Hidden;
  refuseAdoption();
  WatchdogTid.store(gettid());
  pthread_setname_np(pthread_self(), "xrel watchdog");
  uint32_t Swept = 0, Seen = 0, Still = 0;
  for (;;) {
    const timespec Interval{0, 1'000'000'000 / PollsPerSecond};
    syscall(SYS_futex, &StopRequest, FUTEX_WAIT_PRIVATE, 0, &Interval);
    StopRequest.store(0);
    if (!isNeeded() && retire())
      return nullptr;
    lookForHang();

    const uint32_t Ticket = sweepTicket();
    Still = Ticket == Seen ? Still + 1 : 0;
    Seen = Ticket;
    if (Ticket != Swept && Still >= PollsBeforeSweep) {
      Swept = Ticket;
      sweep(false);
    }
  }
}

/// Asks the watchdog to go, and gives it a moment to be gone.
void dismiss() {
  if (!Running.load())
    return;
  StopRequest.store(1);
  syscall(SYS_futex, &StopRequest, FUTEX_WAKE_PRIVATE, 1);
  const timespec Pause{0, 100'000};
  for (unsigned Tries = 0; Tries < 5000 && !isNeeded(); ++Tries) {
    if (!Running.load() && syscall(SYS_tgkill, getpid(), WatchdogTid.load(), 0))
      return;
    syscall(SYS_nanosleep, &Pause, nullptr);
  }
}

/// Remembers the last shared page, so that processes that keep waiting for each
/// other do not read /proc each time.
bool isReachedByOthers(const void *Object) {
  static Relaxed<uintptr_t> LastShared;
  const uintptr_t Page = toInteger(Object) / getpagesize();
  if (LastShared != Page && !liesInSharedMemory(Object))
    return false;
  LastShared = Page;
  return true;
}

/// Whether a thread that is alone in its process would block for good.
bool isDoomed(const Call &C, const Wait &W) {
  bool Blocks = false;
  switch (C.Primitive) {
  case Kind::Condition:
    Blocks = C.Site.has(abi::Opaque) || !glibc::isConditionShared(C.Object) ||
             !isReachedByOthers(C.Object);
    break;
  case Kind::PosixSemaphore:
    Blocks =
        !glibc::semaphoreValue(C.Object) &&
        (!glibc::isSemaphoreShared(C.Object) || !isReachedByOthers(C.Object));
    break;
  // In both standard libraries, these two start with their counter.
  case Kind::Semaphore:
    Blocks = glibc::load(*static_cast<const int *>(C.Object)) == 0;
    break;
  case Kind::Latch:
    Blocks = glibc::load(*static_cast<const int *>(C.Object)) != 0;
    break;
  case Kind::Future:
    Blocks = W.On.State->NeedsSetter;
    break;
  case Kind::Barrier:
    Blocks = W.On.State->Parties > 1 && !isReachedByOthers(C.Object);
    break;
  default:
    break;
  }
  return Blocks && !hasSignalHandlers();
}

} // namespace

void announceWait(const Call &C, const Wait &W) {
  const bool RetakesMutex =
      W.Retakes && TheGraph.Uses[W.Dropped.use()].Primitive == Kind::Mutex;
  announceBlocked(C.T, C.Object, W.Use,
                  RetakesMutex ? W.Dropped.Address.get() : nullptr);
  if (liveThreads() <= 1)
    std::atomic_thread_fence(std::memory_order_seq_cst); // See Running.
  if (!Running.load() && options().OnHang != HangAction::Ignore &&
      (HasHadThreads || isDoomed(C, W)))
    startWatchdog();
}

void announceLock(const Call &C) {
  announceBlocked(C.T, C.Object, C.T.Top.get()->use(), nullptr);
}

void watchIfOrphaned(const Call &C) {
  const glibc::Mutex Lock(C.Object);
  if (!C.Object || liveThreads() > 1 || !Lock.hasSpareBytes() ||
      !Lock.owner() || isOwner(C.T, Lock.owner()))
    return;
  HasOrphanedLocks = true;
  startWatchdog();
}

void watchInnerWait(const Call &C) {
  if (C.T.Blocked.Address && !C.Site.has(abi::Timed) && !Running.load() &&
      (C.Primitive == Kind::Condition || C.Primitive == Kind::PosixSemaphore) &&
      isDoomed(C, {}))
    startWatchdog();
}

void startWatchdog() {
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
  if (!Started) {
    Running.store(false);
    if (!HasFailed.exchange(true))
      note("cannot start a thread: real hangs are not explained");
  }
}

void threadAppeared(bool MayAllocate) {
  if (!HasHadThreads)
    HasHadThreads = true;
  // Creating a thread calls malloc, which is safe anywhere only if it is
  // glibc's.
  if (MayAllocate || &malloc == &__libc_malloc)
    startWatchdog();
}

void threadEnded(bool HoldsLocks) {
  if (HoldsLocks)
    HasOrphanedLocks = true;
  // The process ends with its last thread, which must be one of the program's.
  if (!liveThreads())
    dismiss();
}

void threadJoined() {
  // ThreadSanitizer forbids threads in the child of a fork that had any.
  if (UnderThreadSanitizer && liveThreads() == 1)
    dismiss();
}

void resetWatchdogAfterFork() {
  Running.store(false);
  HasHadThreads = false;
}

} // namespace xrel
