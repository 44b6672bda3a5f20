//===- Stall.h - Telling a process that hangs from a slow one ---*- C++ -*-===//
//
// The watchdog proves most hangs. It cannot where a thread polls, spins, reads
// a pipe or may get a signal. Such a process is called hung only if all of this
// holds, and the unpaused run ended:
//
// 1. Since the run's last pause, and for over twice what the process took
//    unpaused, it has come to no point that is news.
// 2. No thread works, or is woken by input. One that uses the processor is
//    polling, or keeps coming back to the very same state, in its memory too.
// 3. No other process of the run works, or may yet wake and act.
// 4. It has no timer running, and waits for no input that may time out. Those
//    cannot be hurried, and it may be counting them.
// 5. With an hour of each thread's sleeps and timeouts skipped, it still gets
//    nowhere: see runtime/hunt/Timeout.h.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_STALL_H
#define XREL_TOOL_HUNT_STALL_H

#include "hunt/Supervisor.h"

#include "llvm/ADT/STLFunctionalExtras.h"

#include <set>

namespace xrel::tool {

class StallJudge {
public:
  /// \p Wait lets that much time pass. It returns false if the run is over.
  StallJudge(hunt::Board &Shared, RunResult &Result,
             llvm::function_ref<std::vector<pid_t>()> List,
             llvm::function_ref<bool(Time)> Wait)
      : Shared(Shared), Result(Result), List(List), Wait(Wait) {}

  /// Call often. Notes which processes have ended, and returns one that is
  /// hung, if there is one, and those that it forked. Each is returned once.
  std::vector<pid_t> look();

private:
  void noteEnds();
  Time quietSince(const hunt::Process &Suspect) const;
  bool isOverdue(uint32_t Process) const;
  std::vector<pid_t> familyOf(uint32_t Process) const;
  bool isStill(uint32_t Process, const std::vector<pid_t> &Family);
  bool isAncestor(uint32_t Other, uint32_t Process) const;
  bool letRun(pid_t Pid) const;
  bool mayBeHelped(uint32_t Process, bool ListensOutside, Time Since) const;
  bool survivesHurry(uint32_t Process, const std::vector<pid_t> &Family);

  hunt::Board &Shared;
  RunResult &Result;
  llvm::function_ref<std::vector<pid_t>()> List;
  llvm::function_ref<bool(Time)> Wait;
  uint32_t Noticed = 0;
  std::set<uint32_t> Live, Judged;
  std::map<uint32_t, Time> NotBefore;
};

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_STALL_H
