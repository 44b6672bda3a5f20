//===- Environment.cpp - What a checked command is started with -----------===//

#include "run/Environment.h"

#include "Console.h"
#include "Files.h"

#include "llvm/Support/FileSystem.h"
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

string findPreload(const string &Library) {
  const string Name = "/" + Library;
  const string Self = fs::getMainExecutable("xrel", nullptr);
  string Folder = path::parent_path(path::parent_path(Self)).str() + "/lib";
  if (!fs::exists(Folder + Name))
    die("cannot find '" + Folder + Name +
        "'; reinstall xrel, or give `xrel run` --no-preload to check only "
        "programs that were built with the plugin");
  if (fitsPreload(Folder))
    return Folder + Name;
  // The whole folder, because the library finds the runtime beside itself.
  const string Link = workspace().path() + "/lib";
  if (const std::error_code Error = fs::create_link(Folder, Link))
    die("cannot make the link '" + Link + "': " + Error.message());
  return Link + Name;
}

} // namespace

void Workspace::remove() {
  if (!Path.empty() && fs::remove_directories(Path))
    printNote("cannot remove '" + Path + "'");
  Path.clear();
}

const string &Workspace::path() {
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

Workspace &workspace() {
  static Workspace Only;
  return Only;
}

string makeFolder(const string &Prefix, mode_t Mode) {
  string Path = Prefix + "XXXXXX";
  return mkdtemp(Path.data()) && chmod(Path.c_str(), Mode) == 0 ? Path : "";
}

string makeGraphFolder(const string &Kept) {
  const string Parent = Kept.empty() ? workspace().path() : absolute(Kept);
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

Variables preloading(const string &Library) {
  // A shared AddressSanitizer refuses to start unless it is loaded first. Its
  // reason is malloc, which is not intercepted here.
  return {{"LD_PRELOAD", joined(variable("LD_PRELOAD"), findPreload(Library))},
          {"ASAN_OPTIONS",
           joined("verify_asan_link_order=0", variable("ASAN_OPTIONS"))}};
}

string quoted(const string &Value) {
  const char Quote = Value.find('"') == string::npos ? '"' : '\'';
  if (Value.find(Quote) != string::npos)
    die("XREL_OPTIONS cannot carry a path with both kinds of quote: " + Value);
  return Quote + Value + Quote;
}

string withUsersOptions(const string &Options) {
  return joined(variable("XREL_OPTIONS"), Options);
}

} // namespace xrel::tool
