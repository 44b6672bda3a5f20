//===- Processes.h - All the processes of a command -------------*- C++ -*-===//
//
// Found by parentage in /proc, so a new session or process group hides none.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_RUN_PROCESSES_H
#define XREL_TOOL_RUN_PROCESSES_H

#include <set>
#include <string>
#include <sys/types.h>
#include <vector>

namespace xrel::tool {

class ProcessTree {
public:
  /// All that this process starts from now on. It adopts those whose parents
  /// die, such as daemons, and so must reap children that it did not start.
  ProcessTree();

  /// \p Root and its descendants, but for those that have been orphaned.
  explicit ProcessTree(pid_t Root) : Root(Root) {}

  /// The processes that have not ended, parents first.
  std::vector<pid_t> list() const;

  /// Kills them all, and waits until they are gone. Says so if one stays.
  void kill() const;

private:
  pid_t Root;
  /// A shell may leave children of its own to the process that it becomes.
  std::set<pid_t> Inherited;
};

/// A field of /proc/PID/status, such as "Name". Empty if the process is gone.
std::string statusOf(pid_t Process, const std::string &Field);

/// Whether the process is gone, or only waits to be reaped.
bool hasEnded(pid_t Process);

} // namespace xrel::tool

#endif // XREL_TOOL_RUN_PROCESSES_H
