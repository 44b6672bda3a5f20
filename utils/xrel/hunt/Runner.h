//===- Runner.h - Starting runs, and waiting for them -----------*- C++ -*-===//
//
// While a Runner lives, the signals that would end the tool end its runs
// instead, so that what was found can still be printed.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_RUNNER_H
#define XREL_TOOL_HUNT_RUNNER_H

#include "CommandLine.h"
#include "hunt/Attempt.h"
#include "run/SymbolServer.h"

#include "llvm/ADT/STLFunctionalExtras.h"

#include <memory>

namespace xrel::tool {

class Runner {
public:
  explicit Runner(const Settings &Asked);
  /// Ends the runs that are left.
  ~Runner();

  /// How to start the command, in the background.
  const Launch &launch() const { return Basic; }
  void start(const Launch &How, Schedule Planned);

  /// Returns the next run to end. Stops them all at \p Deadline, unless that is
  /// zero. Calls \p Meanwhile several times a second.
  std::unique_ptr<Attempt> await(Time Deadline,
                                 llvm::function_ref<void()> Meanwhile = {});
  /// Processes then start symbolizers of their own.
  void stopServing() { Symbols.stop(); }

  size_t running() const { return Running.size(); }
  unsigned started() const { return Started; }
  Time elapsed() const { return monotonicTime() - Began; }
  int interruption() const { return Interruption; }

  /// The tool's exit status, given that of its findings and of the command.
  /// Dies of a signal that ended the hunt or the command, if nothing was found.
  int statusFor(int Found, const Ending &End);

private:
  void takeSignal(Time Patience);

  const Time Began = monotonicTime();
  SymbolServer Symbols;
  Launch Basic;
  sigset_t Awaited;
  std::vector<std::unique_ptr<Attempt>> Running;
  unsigned Started = 0;
  int Interruption = 0;
};

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_RUNNER_H
