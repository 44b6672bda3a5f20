//===- Stall.cpp - Telling a deadlock from a pause ------------------------===//

#include "hang/Stall.h"

#include "hang/Sample.h"
#include "report/Reporter.h"
#include "support/Options.h"
#include "thread/Checker.h"
#include "thread/Registry.h"
#include "thread/Scope.h"

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {
namespace {

/// A thread must be found stuck in the same place this many times in a row.
constexpr uint32_t PollsForProof = 3;

constexpr size_t MostHoldsShown = 16;

[[noreturn]] void endProcess() {
  sweep(false);
  finishReporting();
  if (ftrylockfile(stdout) == 0)
    fflush_unlocked(stdout);
  if (options().OnHang == HangAction::Abort)
    std::abort();
  syscall(SYS_exit_group, options().ExitCode);
  __builtin_unreachable();
}

/// Reports the samples marked Involved, unless all were reported before.
void report(Span<Sample> Samples, bool Proven) {
  struct Row {
    UseId Holds[MostHoldsShown];
  };
  const Scratch Memory(Samples.Size * (sizeof(StuckThread) + sizeof(Row)));
  if (!Memory)
    return;
  auto *Threads = Memory.as<StuckThread>();
  auto *Rows = reinterpret_cast<Row *>(Threads + Samples.Size);
  size_t Count = 0;
  bool News = false, Explained = true;
  for (Sample &Each : Samples) {
    if (!Each.Involved)
      continue;
    Watch &Kept = Each.Thread->Watched;
    News |= Kept.Reported < 1 + Proven;
    Kept.Reported = std::max<uint8_t>(Kept.Reported, 1 + Proven);
    Explained &= Each.Thread->Blocked.Explained && Each.WaitsFor == &Each;
    size_t Holds = 0;
    for (const HeldLock &Entry : Each.Holds)
      if (Holds < MostHoldsShown && !TheGraph.Uses[Entry.use()].Reentered)
        Rows[Count].Holds[Holds++] = Entry.use();
    Threads[Count] = {{Each.Thread->Id, Each.Thread->Class},
                      {Rows[Count].Holds, Holds},
                      Each.At,
                      Each.WaitsFor ? Each.WaitsFor->Thread->Id.get()
                                    : Each.LeftBy};
    ++Count;
  }
  // A relock has had its report already.
  if (News && (Explained || reportHang({Threads, Count}, Proven)) && Proven &&
      options().OnHang != HangAction::Wait)
    endProcess();
}

bool isStuck(const Sample &Each) {
  return Each.At && Each.Thread->Watched.StuckPolls >= PollsForProof;
}

/// Marks each thread whose chain of holders and joins runs into a cycle.
bool markCycles(Span<Sample> Samples) {
  bool Any = false;
  for (Sample &Start : Samples) {
    const Sample *Each = &Start;
    size_t Steps = 0;
    for (; Each && isStuck(*Each) && !Each->Involved && Steps <= Samples.Size;
         ++Steps)
      Each = Each->WaitsFor;
    Start.Involved = Each && isStuck(*Each);
    Any |= Start.Involved;
  }
  return Any;
}

bool isEveryThreadStuck(Span<Sample> Samples) {
  const bool MainHasExited = std::none_of(Samples.begin(), Samples.end(),
                                          [](const Sample &Each) {
                                            return Each.Thread->Tid == getpid();
                                          }) &&
                             activityOf(getpid()).What == Activity::Exited;
  // The watchdog counts too, and so does ThreadSanitizer's own thread.
  return std::all_of(
             Samples.begin(), Samples.end(),
             [](const Sample &Each) { return isStuck(Each) && Each.Sealed; }) &&
         countKernelThreads(MainHasExited) ==
             Samples.Size + 1 + UnderThreadSanitizer &&
         !hasSignalHandlers();
}

/// Whether \p Waiter came for the lock by the same path as its holder, as
/// consumers do that take turns at one queue.
bool isQueueingBehind(const Sample &Waiter, const Sample &Holder) {
  const Stack *Path = TheGraph.Uses[Waiter.At].Trace;
  return std::any_of(Holder.Holds.begin(), Holder.Holds.end(),
                     [&](const HeldLock &Entry) {
                       return Entry.Address == Waiter.Object &&
                              TheGraph.Uses[Entry.use()].Trace == Path;
                     });
}

/// Marks threads that have long been blocked on a lock whose holder, directly
/// or through others, waits for an event or has exited.
bool markSuspects(Span<Sample> Samples) {
  const uint32_t Polls = options().StallWarning * PollsPerSecond;
  const auto IsOld = [&](const Sample *Each) {
    return Each && Each->At && Each->Thread->Watched.StillPolls >= Polls;
  };
  bool Any = false;
  for (Sample &Start : Samples) {
    if (!Polls || !IsOld(&Start))
      continue;
    if (Start.LeftBy)
      Start.Involved = Any = true;
    if (!IsOld(Start.WaitsFor) || isEvent(TheGraph.Uses[Start.At].Primitive) ||
        isQueueingBehind(Start, *Start.WaitsFor))
      continue;
    const Sample *End = &Start;
    for (size_t Steps = 0; IsOld(End->WaitsFor) && Steps < Samples.Size;
         ++Steps)
      End = End->WaitsFor;
    const Kind Awaited = TheGraph.Uses[End->At].Primitive;
    if (End->WaitsFor ||
        (!End->LeftBy && (!isCrosslock(Awaited) || Awaited == Kind::Thread)))
      continue;
    for (Sample *Each = &Start; Each; Each = Each->WaitsFor)
      Each->Involved = Any = true;
  }
  return Any;
}

} // namespace

void lookForHang() {
  const uint32_t Room = threadSlots();
  const Scratch Memory(Room * sizeof(Sample));
  if (!Memory)
    return;
  const Span<Sample> Samples = sampleThreads({Memory.as<Sample>(), Room});
  if (std::none_of(Samples.begin(), Samples.end(), isStuck))
    return;
  if (isEveryThreadStuck(Samples)) {
    for (Sample &Each : Samples)
      Each.Involved = true;
    report(Samples, true);
  } else if (markCycles(Samples)) {
    report(Samples, true);
  } else if (markSuspects(Samples)) {
    report(Samples, false);
  }
}

} // namespace xrel
