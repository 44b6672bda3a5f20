//===- Runner.cpp - Starting runs, and waiting for them -------------------===//

#include "hunt/Runner.h"

#include "report/Symbolizer.h"
#include "run/Environment.h"

#include <sys/stat.h>
#include <unistd.h>

namespace xrel::tool {
namespace {

/// A run that seems to hang may go on past the deadline by this much.
constexpr Time TimeToJudge = 3 * Second;

std::string childOptions(const Settings &Asked, bool LeavesHung) {
  // A process that hangs must end, even if its report is to be suppressed.
  std::string Options = "print_suppressions=0:fail_on=never:halt_on_error=0:"
                        "suppressions=\"\":stall_warning=0:exitcode=" +
                        std::to_string(Asked.Shared.ExitCode);
  Options += LeavesHung ? "" : ":quiet=1";
  Options += Asked.Pauses.empty() ? ":on_hang=exit" : "";
  return withUsersOptions(Options);
}

} // namespace

Runner::Runner(const Settings &Asked) : Symbols(Asked.Shared.Symbolizer) {
  Basic.Words = Asked.Arguments;
  Basic.LeavesHung =
      !Asked.Pauses.empty() && Asked.Shared.OnHang == HangAction::Wait;
  Basic.Changes = preloading("libxrel_hunt.so");
  Basic.Changes["XREL_OPTIONS"] = childOptions(Asked, Basic.LeavesHung);
  Symbols.announce(Basic.Changes);
  // For the tool's own questions, about where threads were held.
  if (const auto Server = Basic.Changes.find(SymbolServerVariable);
      Server != Basic.Changes.end())
    setenv(SymbolServerVariable, Server->second.c_str(), /*overwrite=*/1);
  Symbolizer::configure(Asked.Shared.Symbolizer);
  if (struct stat Status;
      fstat(STDIN_FILENO, &Status) == 0 && S_ISREG(Status.st_mode))
    Basic.Input = lseek(STDIN_FILENO, 0, SEEK_CUR);

  sigemptyset(&Awaited);
  sigaddset(&Awaited, SIGCHLD);
  // Under nohup a hangup is ignored, and must stay so.
  for (const int Signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT})
    if (struct sigaction Old; sigaction(Signal, nullptr, &Old) == 0 &&
                              (Signal != SIGHUP || Old.sa_handler != SIG_IGN))
      sigaddset(&Awaited, Signal);
  signal(SIGCHLD, SIG_DFL);
  sigprocmask(SIG_BLOCK, &Awaited, &Basic.Mask);
}

Runner::~Runner() {
  for (const auto &Each : Running)
    Each->stop();
  while (!Running.empty())
    await(0);
}

void Runner::start(const Launch &How, Schedule Planned) {
  Running.push_back(
      std::make_unique<Attempt>(++Started, How, std::move(Planned)));
}

std::unique_ptr<Attempt> Runner::await(Time Deadline,
                                       llvm::function_ref<void()> Meanwhile) {
  for (;;) {
    for (auto Each = Running.begin(); Each != Running.end(); ++Each) {
      const Time Extra = (*Each)->result().Judging ? TimeToJudge : 0;
      if (Deadline && !Interruption && elapsed() > Deadline + Extra)
        (*Each)->stop();
      if (!(*Each)->isOver())
        continue;
      std::unique_ptr<Attempt> Over = std::move(*Each);
      Running.erase(Each);
      // A terminal's signal may have ended the command before it was seen here.
      takeSignal(0);
      return Over;
    }
    if (Meanwhile)
      Meanwhile();
    takeSignal(100 * Millisecond);
  }
}

void Runner::takeSignal(Time Patience) {
  const timespec Limit{0, Patience};
  siginfo_t Info;
  const int Signal = sigtimedwait(&Awaited, &Info, &Limit);
  // A debugger has its own use for Ctrl-C, and anything else just dies of it.
  if (Signal <= 0 || Signal == SIGCHLD ||
      (Signal == SIGINT && Basic.LeavesHung && Info.si_code == SI_KERNEL))
    return;
  Interruption = Signal;
  for (const auto &Each : Running)
    Each->stop(Signal);
}

int Runner::statusFor(int Found, const Ending &End) {
  if (Found)
    return Found;
  if (const int Signal = Interruption ? Interruption : End.Signal) {
    Symbols.stop();
    workspace().remove();
    imitateDeath(Signal);
  }
  return End.Status;
}

} // namespace xrel::tool
