//===- Child.h - Standing in for a command ----------------------*- C++ -*-===//

#ifndef XREL_TOOL_RUN_CHILD_H
#define XREL_TOOL_RUN_CHILD_H

#include <map>
#include <string>
#include <sys/types.h>
#include <vector>

namespace xrel::tool {

using Variables = std::map<std::string, std::string>;

struct Ending {
  bool Started;
  int Status; ///< As a shell has it: 127 if not found, 128 + N after a signal.
  int Signal; ///< The one that killed it, or zero.
  bool TimedOut = false; ///< It is still running.
  pid_t Child = 0;       ///< If so.
};

/// Runs \p Words with \p Changes to the environment, and waits. The command
/// inherits descriptors, signal mask and dispositions, and gets the signals
/// that are sent to this process. They stay blocked here afterwards: timeout(1)
/// sends each twice, and the second must not cost the summary. Says why if the
/// command cannot be started. Waits for at most \p Seconds, unless that is
/// zero.
Ending runChild(const std::vector<std::string> &Words, const Variables &Changes,
                double Seconds = 0);

/// Goes on waiting for a command that has timed out.
Ending awaitChild(pid_t Child, double Seconds);

/// Replaces this process with the command, or says why not and exits.
[[noreturn]] void becomeCommand(const std::vector<std::string> &Words,
                                const Variables &Changes);

/// Dies of \p Signal, without a core dump to overwrite the command's.
void imitateDeath(int Signal);

} // namespace xrel::tool

#endif // XREL_TOOL_RUN_CHILD_H
