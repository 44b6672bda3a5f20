//===- Effort.h - Whether a process works or only waits ---------*- C++ -*-===//
//
// Where the kernel will not tell, the answer is that it works.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_EFFORT_H
#define XREL_TOOL_HUNT_EFFORT_H

#include "hunt/Trial.h"

#include <sys/types.h>

namespace xrel::tool {

/// What a process may do and still be idle.
struct Idling {
  /// It has sleeps or timers, which explain why its threads wake.
  bool Ticks;
  /// A thread that has yielded this often, and counts, counts only its rounds.
  Time Yields;
};

/// What the threads of some processes had done by one moment.
class Effort {
public:
  Effort(const hunt::Board &Shared, const std::vector<pid_t> &Processes);

  /// Whether a thread of \p Process has done more than wait, poll and spin. It
  /// may stop a busy thread for a moment, to read its registers.
  bool worksSince(const Effort &Earlier, pid_t Process, Idling Allowed) const;

  /// Whether a thread of \p Process has kept running, and not slept or yielded.
  bool isBusySince(const Effort &Earlier, pid_t Process) const;

  /// Whether a thread of \p Process waits for input from outside.
  bool listens(pid_t Process) const;

private:
  struct Thread {
    Time Ran, Queued; ///< On a processor, and waiting for one.
    char State;       ///< As ps shows it.
    bool Listens;
    uint32_t Visits, Polls, Signals, Changes;
    uint64_t Moved; ///< Bytes read and written.
  };

  static bool works(pid_t Tid, const Thread &From, const Thread &To, Time Span,
                    Idling Allowed);

  Time Taken;
  std::map<pid_t, std::map<pid_t, Thread>> Threads;
};

/// False for a zombie, once all its threads are gone.
bool isAlive(pid_t Process);
bool anyRuns(const std::vector<pid_t> &Processes);
Time processorTimeOf(const std::vector<pid_t> &Processes);

/// Whether a thread is in a timed call that no interceptor knows of.
bool sleepsUnseen(const hunt::Board &Shared,
                  const std::vector<pid_t> &Processes);

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_EFFORT_H
