//===- Attempt.h - One run of the hunted command ----------------*- C++ -*-===//
//
// Each run has a folder, a board, and a supervising process of its own. That
// process ends only once everything that the command started has.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_ATTEMPT_H
#define XREL_TOOL_HUNT_ATTEMPT_H

#include "hunt/Supervisor.h"
#include "hunt/Trial.h"

namespace xrel::tool {

class Attempt {
public:
  /// Starts run \p Number, from 1. Dies if it cannot.
  Attempt(unsigned Number, Launch How, Schedule Planned);
  /// Removes the folder. The run must be over.
  ~Attempt();
  Attempt(const Attempt &) = delete;
  Attempt &operator=(const Attempt &) = delete;

  /// Does not wait.
  bool isOver();
  /// Has the run end soon, after passing \p Signal to the command if it is set.
  void stop(int Signal = 0) const;

  unsigned number() const { return Number; }
  const RunResult &result() const { return *Result; }
  const hunt::Board &board() const { return *Shared; }
  const Schedule &schedule() const { return Planned; }
  const std::string &graphFolder() const { return Graphs; }
  /// The last few lines that a run in the background printed.
  std::vector<std::string> lastOutput() const;

  /// These are for a run that is over. Processes go by their numbers on the
  /// board, and zero is none.
  uint32_t processOf(const Assignment &Given) const;
  uint32_t processWithPid(pid_t Pid) const;
  const Assignment *assignmentOf(uint32_t Process) const;
  Span<const hunt::Pause> pausesOf(uint32_t Process) const;
  Span<const hunt::Pause> pausesOf(uint32_t Process, const Trial &Part) const;
  bool launches(uint32_t Process) const;
  bool madePause() const { return Shared->LastPause != 0; }

private:
  const unsigned Number;
  const Schedule Planned;
  std::string Folder, Graphs;
  hunt::Board *Shared;
  RunResult *Result; ///< In memory that the supervisor shares.
  pid_t Supervisor = 0;
  std::map<uint32_t, uint32_t> ProcessByPlan;
};

/// Becomes the command, so that a debugger which runs the tool gets to run it.
[[noreturn]] void executeInPlace(Launch How, const Schedule &Planned);

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_ATTEMPT_H
