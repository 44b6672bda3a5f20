//===- Stall.cpp - Telling a process that hangs from a slow one -----------===//

#include "hunt/Stall.h"

#include "hunt/Counters.h"
#include "hunt/Effort.h"
#include "run/Processes.h"

#include "llvm/ADT/STLExtras.h"

namespace xrel::tool {
namespace {

/// Threads are watched for this long at a time.
constexpr Time Window = 200 * Millisecond;
/// Polls that are counted, not timed, are hurried for this much work.
constexpr Time HurriedWork = 400 * Millisecond, LongestHurry = 5 * Second;

constexpr Time QuickestYield = 2 * hunt::Microsecond;

/// Whether time alone may have woken a thread of \p Pid. Without that, whatever
/// wakes it is input.
bool ticks(const hunt::Board &Shared, pid_t Pid, Time Since) {
  const uint32_t Number = processWithPid(Shared, Pid);
  if (!Number)
    return true;
  const hunt::Process &Its = Shared.Processes[Number];
  return Its.LastDoze > Since || Its.SlicesEnd > Since || Its.TimerDue ||
         Its.AlarmDue;
}

bool hasTimerRunning(const hunt::Process &Its) {
  return monotonicTime() - Second < std::max<Time>(Its.TimerDue, Its.AlarmDue);
}

} // namespace

void StallJudge::noteEnds() {
  // A process takes its number before it fills in its record.
  while (
      Shared.Processes.has(Noticed + 1) &&
      (Shared.Processes[Noticed + 1].Pid || Shared.Processes.has(Noticed + 64)))
    Live.insert(++Noticed);
  std::set<pid_t> Taken;
  std::vector<uint32_t> Gone;
  for (const uint32_t Number : llvm::reverse(Live)) {
    hunt::Process &Each = Shared.Processes[Number];
    // After an exec, a later record has the same process.
    if (Taken.insert(Each.Pid).second && isAlive(Each.Pid))
      continue;
    Each.Ended.replace(0, monotonicTime());
    if (!Each.ForkLocks || familyOf(Number).empty())
      Gone.push_back(Number);
  }
  for (const uint32_t Number : Gone)
    Live.erase(Number);
}

Time StallJudge::quietSince(const hunt::Process &Suspect) const {
  return std::max<Time>(Shared.LastPause, Suspect.LastNews);
}

bool StallJudge::isOverdue(uint32_t Process) const {
  const hunt::Process &Each = Shared.Processes[Process];
  const Time LongWait =
      Shared.Plans.has(Each.Plan) ? Shared.Plans[Each.Plan].LongWait : 0;
  return LongWait && monotonicTime() > quietSince(Each) + LongWait;
}

std::vector<pid_t> StallJudge::familyOf(uint32_t Process) const {
  std::vector<pid_t> Family = List();
  llvm::erase_if(Family, [&](pid_t Pid) {
    return processWithPid(Shared, Pid) != Process || !isAlive(Pid);
  });
  return Family;
}

bool StallJudge::isAncestor(uint32_t Other, uint32_t Process) const {
  return llvm::is_contained(ProcessTree(Shared.Processes[Other].Pid).list(),
                            Shared.Processes[Process].Pid.get());
}

bool StallJudge::letRun(pid_t Pid) const {
  const Time Enough = processorTimeOf({Pid}) + Window / 50;
  for (const Time Until = monotonicTime() + Second;
       Wait(Window / 10) && monotonicTime() < Until;)
    if (processorTimeOf({Pid}) > Enough)
      return true;
  return false;
}

bool StallJudge::mayBeHelped(uint32_t Process, bool ListensOutside,
                             Time Since) const {
  const Time Recently = monotonicTime() - Second;
  return llvm::any_of(Live, [&](uint32_t Number) {
    const hunt::Process &Other = Shared.Processes[Number];
    // Two tests that hang side by side must not excuse each other.
    if (Number == Process || Judged.count(Number))
      return false;
    const bool Cycles = Other.LastDoze > Recently;
    if (Other.LastNews > Since || (Other.Sleeping && !Cycles))
      return true;
    // One that is overdue is hurried too.
    const bool Waits = (Other.Dozing || Cycles) && !isOverdue(Number);
    // A runner's timers and timeouts are mostly its time limits.
    return isAncestor(Number, Process)
               ? Waits && ListensOutside
               : Waits || hasTimerRunning(Other) || Other.SocketTimeout;
  });
}

bool StallJudge::isStill(uint32_t Process, const std::vector<pid_t> &Family) {
  hunt::Process &Suspect = Shared.Processes[Process];
  const Time Since = monotonicTime();
  const std::vector<pid_t> All = List();
  Suspect.Probe = true;
  // In the first rounds of a loop, every state is new.
  Wait(Window / 10);
  const Effort Before(Shared, All);
  const bool Goes = Wait(Window);
  const Effort After(Shared, All);
  Suspect.Probe = false;
  if (!Goes || List() != All)
    return false;
  const Time Yields = Shared.Plans[Suspect.Plan].LongWait / QuickestYield;
  bool ListensOutside = false;
  for (const pid_t Pid : All) {
    // A test runner that polls does no work either.
    if (After.worksSince(Before, Pid, {ticks(Shared, Pid, Since), Yields}))
      return false;
    ListensOutside |= llvm::is_contained(Family, Pid) && After.listens(Pid);
  }
  if (hasTimerRunning(Suspect) || (ListensOutside && Suspect.SocketTimeout) ||
      mayBeHelped(Process, ListensOutside, Since - Second))
    return false;
  const auto Counts = [&](pid_t Pid) {
    return After.isBusySince(Before, Pid) &&
           countsInMemory(Pid, [&] { return letRun(Pid); });
  };
  return llvm::none_of(All, Counts) && isOverdue(Process);
}

bool StallJudge::survivesHurry(uint32_t Process,
                               const std::vector<pid_t> &Family) {
  hunt::Process &Suspect = Shared.Processes[Process];
  const Time Began = monotonicTime(), News = Suspect.LastNews;
  Result.Hurried = true;
  // It may be waiting for another that is only slow.
  std::vector<hunt::Process *> Hurried;
  Time SlicesEnd = 0;
  for (const uint32_t Number : Live) {
    if (Number != Process && (Judged.count(Number) || !isOverdue(Number) ||
                              isAncestor(Number, Process)))
      continue;
    hunt::Process &Each = *Hurried.emplace_back(&Shared.Processes[Number]);
    Each.Hurry = true;
    Each.Skew.add(hunt::TimeToSkip);
    SlicesEnd = std::max<Time>(SlicesEnd, Each.SlicesEnd);
  }
  const Time First = processorTimeOf(Family);
  for (Time Last = First;;) {
    if (!Wait(Window) || Suspect.LastNews != News)
      return false;
    const Time Now = monotonicTime(), Used = processorTimeOf(Family);
    const bool Idle = Used - Last < Window / 50 && !anyRuns(Family);
    if (Now > SlicesEnd + Window &&
        (Idle || Used - First > HurriedWork ||
         Now > std::max(Began, SlicesEnd) + LongestHurry))
      break;
    Last = Used;
  }
  for (hunt::Process *Each : Hurried)
    Each->Hurry = false;
  // A thread that slept through it all is in a timed call that was not seen.
  // So is a child that is not checked, and sleeps.
  const auto SleepsUnseen = [&](pid_t Pid) {
    return sleepsUnseen(Shared, ProcessTree(Pid).list());
  };
  return familyOf(Process) == Family && llvm::none_of(Family, SleepsUnseen) &&
         isStill(Process, Family);
}

std::vector<pid_t> StallJudge::look() {
  noteEnds();
  // Of a test and its runner, blame the one that was paused, or else the later.
  std::vector<uint32_t> Overdue;
  for (const uint32_t Number : llvm::reverse(Live))
    if (!Judged.count(Number) && isOverdue(Number))
      Overdue.push_back(Number);
  const auto WasPaused = [&](uint32_t Number) {
    return llvm::any_of(Shared.pausesOf(Shared.Processes[Number]), wasMade);
  };
  if (llvm::any_of(Live, [&](uint32_t Number) {
        return !Judged.count(Number) && WasPaused(Number);
      }))
    llvm::erase_if(Overdue,
                   [&](uint32_t Number) { return !WasPaused(Number); });
  Result.Judging = !Overdue.empty();

  for (const uint32_t Number : Overdue) {
    const hunt::Process &Suspect = Shared.Processes[Number];
    Time &Earliest = NotBefore[Number];
    if (monotonicTime() < Earliest)
      continue;
    const std::vector<pid_t> Family = familyOf(Number);
    if (!Family.empty() && isStill(Number, Family) &&
        survivesHurry(Number, Family)) {
      Judged.insert(Number);
      Result.StoodStill = monotonicTime() - quietSince(Suspect);
      return Family;
    }
    Earliest = monotonicTime() + 2 * Window;
  }
  return {};
}

} // namespace xrel::tool
