//===- Run.cpp - xrel run -------------------------------------------------===//

#include "run/Run.h"

#include "Console.h"
#include "Files.h"
#include "Review.h"
#include "run/Child.h"
#include "run/SymbolServer.h"
#include "run/Timeout.h"

#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Format.h"
#include "llvm/Support/FormatVariadic.h"
#include "llvm/Support/Path.h"

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <sys/stat.h>
#include <unistd.h>

namespace fs = llvm::sys::fs;
namespace path = llvm::sys::path;

namespace xrel::tool {
namespace {

using std::string;

constexpr char PreloadName[] = "/libxrel_preload.so";

string variable(const char *Name) {
  const char *Value = std::getenv(Name);
  return Value ? Value : "";
}

string joined(const string &First, const string &Second) {
  return First.empty() || Second.empty() ? First + Second
                                         : First + ":" + Second;
}

/// The loader splits LD_PRELOAD at spaces and colons, and expands "$".
bool fitsPreload(const string &Path) {
  return Path.find_first_of(" :$") == string::npos;
}

/// A new folder whose name starts with \p Prefix, or nothing.
string makeFolder(const string &Prefix, mode_t Mode) {
  string Path = Prefix + "XXXXXX";
  return mkdtemp(Path.data()) && chmod(Path.c_str(), Mode) == 0 ? Path : "";
}

/// Whether a process of ours can still reach \p Folder after it has dropped
/// root.
bool staysReachable(const string &Folder) {
  for (llvm::StringRef Each = Folder; geteuid() == 0 && !Each.empty();
       Each = path::parent_path(Each))
    if (const auto Mode = fs::getPermissions(Each);
        Mode && !(*Mode & fs::others_exe))
      return false;
  return true;
}

/// Where temporary files go. Made at first use, and removed with this object or
/// at exit.
class Workspace {
public:
  ~Workspace() { remove(); }

  void remove() {
    if (!Path.empty() && fs::remove_directories(Path))
      printNote("cannot remove '" + Path + "'");
    Path.clear();
  }

  const string &path() {
    for (const bool Choosy : {true, false})
      for (const string &Parent :
           {variable("TMPDIR"), string("/tmp"), string("/var/tmp")})
        if (Path.empty() && !Parent.empty() && fitsPreload(absolute(Parent)) &&
            (!Choosy || staysReachable(absolute(Parent))))
          Path = makeFolder(absolute(Parent) + "/xrel-", 0711);
    if (Path.empty())
      die(string("cannot make a temporary folder: ") + std::strerror(errno) +
          "; set TMPDIR to a path with no space or colon");
    return Path;
  }

private:
  string Path;
};

/// A folder of this run's own, so that older graphs stay out of its summary.
string makeGraphFolder(const Settings &Asked, Workspace &Temporary) {
  const string Kept(Asked.Shared.GraphDir);
  const string Parent = Kept.empty() ? Temporary.path() : absolute(Kept);
  fs::file_status Status;
  std::error_code Error = fs::create_directories(Parent);
  if (!Error)
    Error = fs::status(Parent, Status);
  // A server may change its user. Only those who were told the temporary
  // folder's name can find it, since its parent cannot be listed.
  const mode_t Mode = Kept.empty() ? 01777 : Status.permissions();
  string Folder = Error ? "" : makeFolder(Parent + "/run-", Mode);
  if (Folder.empty())
    die("cannot make a folder in '" + Parent +
        "': " + (Error ? Error.message() : std::strerror(errno)));
  return Folder;
}

string findPreload(Workspace &Temporary) {
  const string Self = fs::getMainExecutable("xrel", nullptr);
  string Folder = path::parent_path(path::parent_path(Self)).str() + "/lib";
  if (!fs::exists(Folder + PreloadName))
    die("cannot find '" + Folder + PreloadName +
        "'; reinstall xrel, or give --no-preload to check only programs that "
        "were built with the plugin");
  if (fitsPreload(Folder))
    return Folder + PreloadName;
  // The whole folder, because the library finds the runtime beside itself.
  const string Link = Temporary.path() + "/lib";
  if (const std::error_code Error = fs::create_link(Folder, Link))
    die("cannot make the link '" + Link + "': " + Error.message());
  return Link + PreloadName;
}

string quoted(const string &Value) {
  const char Quote = Value.find('"') == string::npos ? '"' : '\'';
  if (Value.find(Quote) != string::npos)
    die("XREL_OPTIONS cannot carry a path with both kinds of quote: " + Value);
  return Quote + Value + Quote;
}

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
  return joined(variable("XREL_OPTIONS"),
                "quiet=1:print_suppressions=0:fail_on=" + FailOn +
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
  static Workspace Temporary;
  Variables Changes;
  if (Asked.Preload) {
    Changes["LD_PRELOAD"] =
        joined(variable("LD_PRELOAD"), findPreload(Temporary));
    // A shared AddressSanitizer refuses to start unless it is loaded first. Its
    // reason is malloc, which is not intercepted here.
    Changes["ASAN_OPTIONS"] =
        joined("verify_asan_link_order=0", variable("ASAN_OPTIONS"));
  }
  const string Folder = makeGraphFolder(Asked, Temporary);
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
  Temporary.remove();
  if (!Graphs.Files && Graphs.Refused.empty())
    printNote(
        End.Signal ? "a signal ended the command before it saved a graph or "
                     "made any report"
        : Asked.Preload
            ? "nothing was checked: the command is static or set-user-ID, or "
              "it cleared its environment"
            : "nothing was checked: no program that uses locks was built with "
              "the plugin");
  const int Status = Judge.conclude(Graphs);
  if (End.Signal)
    imitateDeath(End.Signal);
  return End.Status ? End.Status : Status;
}

} // namespace xrel::tool
