//===- Supervisor.h - The process that watches over one run -----*- C++ -*-===//

#ifndef XREL_TOOL_HUNT_SUPERVISOR_H
#define XREL_TOOL_HUNT_SUPERVISOR_H

#include "hunt/Trial.h"
#include "run/Child.h"

#include <csignal>

namespace xrel::tool {

struct Launch {
  std::vector<std::string> Words;
  Variables Changes;
  sigset_t Mask;    ///< The signals that the user had blocked.
  off_t Input = -1; ///< Where stdin began, if it is a file.
  /// It has the tool's streams and terminal. Otherwise its output is kept.
  bool Foreground = false;
  bool IsRepeat = true;    ///< Its predictions are not wanted.
  bool LeavesHung = false; ///< For a debugger.
  /// If time runs out, each process says where its threads are.
  bool ExplainsTimeout = false;
  /// Give the run up this long after its start or last pause. Zero: never.
  Time Limit = 0;
};

enum class Cutoff : uint8_t {
  None,
  Stopped,   ///< The tool asked for that.
  Abandoned, ///< It went on past its Limit, and was not shown to be hung.
};

/// Relaxed: the tool only polls these until it has reaped the supervisor.
struct RunResult {
  Ending End{};
  Cutoff Cut = Cutoff::None;
  Time Took = 0;
  bool Hurried = false;         ///< A process had its timeouts cut short.
  Relaxed<Time> StoodStill{0};  ///< For this long, before it was called hung.
  Relaxed<bool> Judging{false}; ///< A process is overdue.
  Relaxed<bool> StopWanted{false};
  Relaxed<int> StopSignal{0};
};

/// Runs the command to its end, explains and ends any process of it that hangs,
/// and then ends whatever is left. It does that too if \p Tool dies. Call in a
/// new process.
void supervise(const Launch &How, pid_t Tool, hunt::Board &Shared,
               const std::string &Graphs, const std::string &Output,
               RunResult &Result);

/// The number on \p Shared of the process that has or last had \p Pid.
uint32_t processWithPid(const hunt::Board &Shared, pid_t Pid);

Time monotonicTime();

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_SUPERVISOR_H
