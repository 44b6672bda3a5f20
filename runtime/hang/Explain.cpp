//===- Explain.cpp - From samples to a report -----------------------------===//

#include "hang/Explain.h"

#include "crossrelease/Checker.h"
#include "hang/Exports.h"
#include "hang/Interrupt.h"
#include "hang/Trace.h"
#include "hang/WaitGraph.h"
#include "primitives/Ownership.h"
#include "report/Reporter.h"
#include "support/HashMap.h"
#include "support/Options.h"
#include "support/Signals.h"
#include "support/Strings.h"
#include "support/System.h"
#include "thread/Lifecycle.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <fcntl.h>
#include <optional>
#include <sys/syscall.h>
#include <unistd.h>
#include <utility>

namespace xrel {
namespace {

/// The process in which explainThreads() was called.
Relaxed<pid_t> Stopped;
/// TimeoutVariable, as of the start.
Relaxed<const char *> Folder;

/// Names the object at \p Address after another thread's use of it.
UsedObject findUse(uintptr_t Address, Span<Sample> All) {
  for (const Sample &Other : All) {
    if (Other.Object && Other.primitive() != Kind::Thread &&
        isFutexOf(Address, Other.Object, Other.primitive()))
      return {Other.Object, Other.At};
    for (const HeldLock &Entry : Other.Holds)
      if (Entry.use() && isFutexOf(Address, Entry.Address,
                                   TheGraph.Uses[Entry.use()].Primitive))
        return {Entry.Address, Entry.use()};
  }
  return {};
}

/// All but the locks that it holds.
StuckThread describe(const Sample &Each, Span<Sample> All,
                     const WaitGraph &Graph) {
  StuckThread New;
  New.Thread = Each.Label;
  New.Trace = Each.Trace;
  New.Awaits = {Each.Object, Each.At};
  const Sample *Blocker = Graph.blockerOf(Each);
  if (!Each.Object) {
    New.State = stateOf(Each.Doing);
    New.Call = outermostLibraryCall(Each.Trace);
    // It was just waking up.
    if (contains(New.Call, "sleep"))
      New.State = ThreadIs::Asleep;
    if (const uintptr_t Futex = Each.Doing.Address) {
      if (std::string_view(New.Call) == "syscall")
        New.Call = "futex";
      New.Awaits = findUse(Futex, All);
      if (!New.Awaits.Use ||
          !isCrosslock(TheGraph.Uses[New.Awaits.Use].Primitive))
        Blocker = Graph.holderOf(New.Awaits.Use ? New.Awaits.Address
                                                : toPointer(Futex));
    }
  } else if (isCrosslock(Each.primitive()) && !Each.Announced) {
    New.State = ThreadIs::Asleep;
    New.Call = Each.use().Call;
  } else if (Each.Retakes) {
    // An idle waiter is not held up by whoever has its mutex just now.
    if (isRetaking(Each) || (Blocker && Graph.isOnCycle(Each)))
      New.Retakes = findUse(toInteger(Each.Retakes), All);
    if (!New.Retakes.Use)
      Blocker = nullptr;
  }
  if (Blocker) {
    New.WaitsFor = Blocker->Label.Id;
  } else if (Each.Object && (!Each.Retakes || isRetaking(Each))) {
    const Leaver Gone = leaverOf(Each);
    New.WaitsFor = Gone.Thread;
    New.Fate = Gone.Fate;
  }
  return New;
}

bool report(Span<Sample> All, Verdict Is) {
  const WaitGraph Graph(All);
  Vector<StuckThread> Threads;
  Vector<UsedObject> Held;
  for (const Sample &Each : All) {
    if (!Each.Involved)
      continue;
    StuckThread New = describe(Each, All, Graph);
    const size_t Before = Held.size();
    for (const HeldLock &Entry : Each.Holds)
      if (Entry.use() && !TheGraph.Uses[Entry.use()].Reentered &&
          (Entry.isCrosslock() || isStillHeld(*Each.Thread, Entry)))
        Held.push_back({Entry.Address, Entry.use()});
    New.Holds.Size = Held.size() - Before;
    Threads.push_back(New);
  }
  // Only now, when the array no longer moves.
  const UsedObject *Next = Held.begin();
  for (StuckThread &Each : Threads)
    Each.Holds.Data = std::exchange(Next, Next + Each.Holds.Size);
  return reportHang(Threads.span(), Is);
}

/// Stops every thread but the caller, even those that start meanwhile.
void stopOthers(Vector<Sample> &All) {
  constexpr unsigned MostRounds = 8;
  HashSet Seen;
  for (unsigned Round = 0; Round < MostRounds; ++Round) {
    Vector<Sample> Found;
    sampleThreads(Found);
    sampleStrangers(Found);
    const size_t Before = All.size();
    for (const Sample &Each : Found)
      if (Seen.insert(Each.Tid))
        All.push_back(Each);
    if (All.size() == Before)
      return;
    Vector<Sample *> Others;
    for (size_t I = Before; I < All.size(); ++I)
      if (All[I].Tid != gettid())
        Others.push_back(&All[I]);
    traceThreads(Others.span(), Afterwards::Stop);
  }
}

/// Runs in a signal handler. Only the first call does anything.
void explainThreads(const ucontext_t &Context) {
  if (Stopped.exchange(getpid()) == getpid())
    return;
  const SignalShield Shield;
  const Unhooked Inside;
  Vector<Sample> All;
  stopOthers(All);
  for (Sample &Each : All) {
    if (Each.Tid == gettid())
      traceInterrupted(Each, Context);
    Each.Involved = resample(Each) && (Each.Trace || processorTime(Each.Tid));
  }
  const Span<Sample> Threads{All.begin(), All.size()};
  confirmWaits(Threads);
  for (Sample &Each : All)
    if (Each.Trace)
      sampleTimedWait(Each);
  report(Threads, Verdict::Timeout);
}

void serveTimeout(uint32_t Number, const ucontext_t &Context) {
  // The child of a vfork shares this memory, and has none of its threads.
  if (areThreadsStopped() ||
      (CurrentThread && CurrentThread->Self.id() != gettid()))
    return;
  const Unobserved Hidden;
  Text Busy, Done;
  Busy << Folder.get() << '/' << Number << BusyEnding;
  Done << Folder.get() << '/' << Number << DoneEnding;
  File().open(Busy.terminated(), O_WRONLY | O_CREAT | O_EXCL);
  explainThreads(Context);
  syscall(SYS_renameat2, AT_FDCWD, Busy.terminated(), AT_FDCWD,
          Done.terminated(), 0);
  stopThread();
}

} // namespace

bool explainHang(Span<Sample> All, bool Proven) {
  Vector<Sample *> ToTrace;
  const WaitGraph Graph(All);
  bool Explained = true;
  for (Sample &Each : All) {
    // The stack on record may be that of an earlier call at the same depth.
    // Short of proof it must do, since asking would cut a sleep short.
    if (Each.Involved && Proven)
      ToTrace.push_back(&Each);
    Explained &=
        !Each.Involved || (Each.Relocks && Graph.blockerOf(Each) == &Each);
  }
  // A relock has had its report already.
  if (Explained)
    return true;
  traceThreads(ToTrace.span(), Afterwards::GoOn);
  return report(All, Proven ? Verdict::Deadlock : Verdict::Stall);
}

bool areThreadsStopped() { return Stopped && Stopped == getpid(); }

void answerTimeouts() {
  if (!Folder)
    Folder = environmentValue(TimeoutVariable);
  if (*Folder)
    serveRequests(Request::Explain, serveTimeout);
}

void endProcess() {
  sweep(false);
  finishReporting();
  if (ftrylockfile(stdout) == 0)
    fflush_unlocked(stdout);
  if (options().OnHang == HangAction::Abort)
    std::abort();
  exitProcess(options().ExitCode);
}

} // namespace xrel
