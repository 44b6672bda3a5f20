//===- Supervisor.cpp - The process that watches over one run -------------===//

#include "hunt/Supervisor.h"

#include "hunt/Relay.h"
#include "hunt/Stall.h"
#include "run/Environment.h"
#include "run/Timeout.h"

#include <ctime>
#include <fcntl.h>
#include <unistd.h>

namespace xrel::tool {
namespace {

constexpr Time Tick = 20 * Millisecond;
/// For a command to tidy up after a signal, or for its strays to end.
constexpr Time Grace = Second, StrayGrace = 200 * Millisecond;

void redirect(int Descriptor, const char *Path, int Flags) {
  const int Opened = open(Path, Flags, 0600);
  if (Opened >= 0 && Opened != Descriptor) {
    dup2(Opened, Descriptor);
    close(Opened);
  }
}

void setStreams(const Launch &How, const std::string &Output) {
  if (How.Foreground)
    return;
  setsid();
  if (!isInputPiped())
    redirect(STDIN_FILENO, How.Input < 0 ? "/dev/null" : "/proc/self/fd/0",
             O_RDONLY);
  lseek(STDIN_FILENO, std::max<off_t>(How.Input, 0), SEEK_SET);
  redirect(STDOUT_FILENO, Output.c_str(), O_WRONLY | O_CREAT | O_APPEND);
  dup2(STDOUT_FILENO, STDERR_FILENO);
}

class Supervisor {
public:
  Supervisor(const Launch &How, pid_t Tool, hunt::Board &Shared,
             const std::string &Graphs, RunResult &Result)
      : How(How), Tool(Tool), Shared(Shared), Graphs(Graphs), Result(Result) {}

  void run() {
    const auto List = [&] { return Tree.list(); };
    const auto Wait = [&](Time Length) { return wait(Length); };
    StallJudge Judge(Shared, Result, List, Wait);
    End = runChild(How.Words, How.Changes, seconds(Tick));
    while (wait(Tick))
      for (const pid_t Hung : Judge.look())
        explain(Hung);
    Result.Took = monotonicTime() - Began;

    if (End.TimedOut && Result.StopSignal) {
      kill(End.Child, Result.StopSignal);
      End = awaitChild(End.Child, seconds(Grace));
    } else if (End.TimedOut) {
      if (How.ExplainsTimeout && Result.StopWanted)
        explainProcesses(Tree, Graphs);
    } else {
      // They may still be writing their graphs.
      for (Time Left = StrayGrace; Left > 0 && !Tree.list().empty();
           Left -= Tick)
        usleep(Tick / hunt::Microsecond);
    }
    Result.End = End;
    for (uint32_t Number = 1; Shared.Processes.has(Number); ++Number)
      Shared.Processes[Number].Ended.replace(0, Began + Result.Took);
    Tree.kill();
  }

private:
  static double seconds(Time Length) {
    return static_cast<double>(Length) / Second;
  }

  /// Returns false once the run is over, or is to be.
  bool wait(Time Length) {
    for (const Time Until = monotonicTime() + Length; End.TimedOut;) {
      const Time Now = monotonicTime();
      if (Result.StopWanted || getppid() != Tool)
        Result.Cut = Cutoff::Stopped;
      else if (How.Limit &&
               Now > std::max<Time>(Began, Shared.LastPause) + How.Limit)
        Result.Cut = Cutoff::Abandoned;
      if (Result.Cut != Cutoff::None || Now >= Until)
        return Result.Cut == Cutoff::None;
      End = awaitChild(End.Child, seconds(std::min(Tick, Until - Now)));
    }
    return false;
  }

  /// Only this process and its children, so that a suite goes on.
  void explain(pid_t Hung) const {
    if (hasEnded(Hung))
      return;
    const ProcessTree Stuck(Hung);
    explainProcesses(Stuck, Graphs);
    if (How.LeavesHung)
      return;
    for (const pid_t Each : Stuck.list())
      kill(Each, SIGKILL);
  }

  const Launch &How;
  const pid_t Tool;
  hunt::Board &Shared;
  const std::string &Graphs;
  RunResult &Result;
  const ProcessTree Tree;
  const Time Began = monotonicTime();
  Ending End{};
};

} // namespace

void supervise(const Launch &How, pid_t Tool, hunt::Board &Shared,
               const std::string &Graphs, const std::string &Output,
               RunResult &Result) {
  setStreams(How, Output);
  const InputRelay Input(workspace().path() + "/input");
  sigprocmask(SIG_SETMASK, &How.Mask, nullptr);
  Supervisor(How, Tool, Shared, Graphs, Result).run();
}

uint32_t processWithPid(const hunt::Board &Shared, pid_t Pid) {
  // An exec comes after its fork.
  for (uint32_t Number = Shared.Processes.size(); Number; --Number)
    if (Shared.Processes[Number].Pid == Pid)
      return Number;
  for (uint32_t Number = Shared.Forks.size(); Number; --Number)
    if (const hunt::Fork &Each = Shared.Forks[Number];
        Each.Pid == Pid && Shared.Processes.has(Each.Process))
      return Each.Process;
  return 0;
}

Time monotonicTime() {
  timespec Now = {};
  clock_gettime(CLOCK_MONOTONIC, &Now);
  return Now.tv_sec * Second + Now.tv_nsec;
}

} // namespace xrel::tool
