//===- Run.cpp - xrel run -------------------------------------------------===//

#include "run/Run.h"

#include "Console.h"
#include "Files.h"
#include "Review.h"
#include "run/Child.h"
#include "run/Environment.h"
#include "run/SymbolServer.h"
#include "run/Timeout.h"

#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Format.h"
#include "llvm/Support/FormatVariadic.h"

#include <unistd.h>

namespace fs = llvm::sys::fs;

namespace xrel::tool {
namespace {

using std::string;

/// The user's options, followed by those that leave reporting to the tool.
string childOptions(const Settings &Asked, const string &Graphs) {
  const Options &Shared = Asked.Shared;
  const string Suppressions(Shared.Suppressions);
  // halt_on_error stops a process at a warning only if warnings fail.
  const bool Strict = Shared.HaltOnError && Shared.FailOn == FailLevel::Warning;
  const string FailOn = Strict ? "warning" : "never";
  // Children may change folder, and a pipe can be read only once.
  const string Readable =
      fs::is_regular_file(Suppressions) ? absolute(Suppressions) : "";
  return withUsersOptions("quiet=1:print_suppressions=0:fail_on=" + FailOn +
                          ":exitcode=" + std::to_string(Shared.ExitCode) +
                          ":suppressions=" + quoted(Readable) +
                          ":graph_dir=" + quoted(Graphs));
}

Ending runWithTimeout(const Settings &Asked, Variables Changes,
                      const string &Graphs) {
  Changes[TimeoutVariable] = Graphs;
  const ProcessTree Tree;
  Ending End = runChild(Asked.Arguments, Changes, Asked.Timeout);
  if (!End.TimedOut)
    return End;
  printNote(llvm::formatv("the command did not end in {0} s",
                          llvm::format("%g", Asked.Timeout)));
  explainProcesses(Tree, Graphs);
  Tree.kill();
  // It has failed even if its report is suppressed. 124 is timeout(1)'s.
  End.Status = Asked.Shared.ExitCode ? Asked.Shared.ExitCode : 124;
  return End;
}

} // namespace

int run(const Settings &Asked) {
  Review Judge(Asked);
  Variables Changes =
      Asked.Preload ? preloading("libxrel_preload.so") : Variables();
  const string Folder = makeGraphFolder(string(Asked.Shared.GraphDir));
  Changes["XREL_OPTIONS"] = childOptions(Asked, Folder);
  SymbolServer Symbols(Asked.Shared.Symbolizer);
  Symbols.announce(Changes);

  const Ending End = Asked.Timeout > 0 ? runWithTimeout(Asked, Changes, Folder)
                                       : runChild(Asked.Arguments, Changes);
  if (!End.Started) {
    rmdir(Folder.c_str());
    return End.Status;
  }
  Inputs Graphs;
  Graphs.read({Folder}, Asked.MaxFileSize);
  Symbols.stop();
  workspace().remove();
  if (!Graphs.Files && Graphs.Refused.empty())
    printNote(
        End.Signal ? "a signal ended the command before it saved a graph or "
                     "made any report"
        : Asked.Preload
            ? "nothing was checked: the command is static or set-user-ID, it "
              "cleared its environment, or it left its work to a daemon"
            : "nothing was checked: no program that uses locks was built with "
              "the plugin");
  const int Status = Judge.conclude(Graphs);
  if (End.Signal)
    imitateDeath(End.Signal);
  return End.Status ? End.Status : Status;
}

} // namespace xrel::tool
