//===- Shim.cpp - Picking the plugin that suits the compiler --------------===//
//
// A plugin works only with the release of LLVM that it was built for. This is
// the file that users name: it uses nothing of LLVM, asks the process which
// release it is, and loads the real plugin from the folder xrel/ beside it.
//
//===----------------------------------------------------------------------===//

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <dlfcn.h>
#include <execinfo.h>
#include <fstream>
#include <string>
#include <unistd.h>
#include <vector>

/// The start of llvm::PassPluginLibraryInfo, which grows between releases.
/// Since it cannot be copied, the real plugin writes straight into the
/// caller's.
struct PluginInfo {
  PluginInfo() = default;
  PluginInfo(const PluginInfo &) = delete;

  uint32_t ApiVersion = 0; // LLVM refuses this one with an ordinary error.
  const char *Name = "xrel";
  const char *Version = "";
  void (*Register)() = nullptr;
};

namespace {

bool hostHas(const char *Symbol) { return dlsym(RTLD_DEFAULT, Symbol); }

/// The major version of the LLVM in this process, or 0 if it is older than 14.
unsigned hostVersion() {
  using Query = void (*)(unsigned *, unsigned *, unsigned *);
  if (void *Symbol = dlsym(RTLD_DEFAULT, "LLVMGetVersion")) {
    unsigned Major = 0, Minor = 0, Patch = 0;
    reinterpret_cast<Query>(Symbol)(&Major, &Minor, &Patch);
    return Major;
  }
  // Releases before 16 are told apart by what they added to the C interface.
  if (hostHas("LLVMContextSetOpaquePointers"))
    return 15;
  return hostHas("LLVMAddAlias2") ? 14 : 0;
}

std::string realPath(const char *Path) {
  char *Real = realpath(Path, nullptr);
  std::string Copy = Real ? Real : "";
  std::free(Real);
  return Copy;
}

std::string ownPath() {
  Dl_info Self;
  return dladdr(reinterpret_cast<void *>(hostVersion), &Self)
             ? realPath(Self.dli_fname)
             : "";
}

std::string partPath(const char *Part, unsigned Version) {
  std::string Folder = ownPath();
  Folder.erase(Folder.rfind('/') + 1);
  return Folder + "xrel/" + Part + std::to_string(Version) + ".so";
}

bool exists(const std::string &Path) { return access(Path.c_str(), F_OK) == 0; }

void explainMissingPass(unsigned Version) {
  std::string Built;
  const bool Supported = Version >= XREL_LLVM_OLDEST;
  const unsigned Last = std::max<unsigned>(Version, XREL_LLVM_NEWEST);
  for (unsigned Each = XREL_LLVM_OLDEST; Each <= Last; ++Each) {
    if (exists(partPath("libxrel-", Each)))
      Built +=
          (Built.empty() ? "use clang-" : " or clang-") + std::to_string(Each);
  }
  const std::string Host = Version ? std::to_string(Version) : "13 or older";
  const std::string Remedy =
      Supported ? "install llvm-" + Host + "-dev and build xrel again"
                : "build xrel for a release that it supports";
  std::fprintf(stderr,
               "xrel: fatal: this compiler uses LLVM %s, and there is no "
               "%s: %s%s%s\n",
               Host.c_str(),
               Supported ? partPath("libxrel-", Version).c_str()
                         : "plugin for it",
               Built.c_str(), Built.empty() ? "" : ", or ", Remedy.c_str());
}

void *load(const std::string &Path) {
  void *Handle = dlopen(Path.c_str(), RTLD_NOW);
  if (!Handle)
    std::fprintf(stderr,
                 "xrel: fatal: %s: build xrel again, against this compiler's "
                 "own LLVM\n",
                 dlerror());
  return Handle;
}

std::vector<std::string> commandLine() {
  std::ifstream File("/proc/self/cmdline");
  std::vector<std::string> Words;
  for (std::string Word; std::getline(File, Word, '\0');)
    Words.push_back(Word);
  return Words;
}

bool startsWith(const std::string &Word, const char *Start) {
  return !Word.rfind(Start, 0);
}

bool namesXrel(const std::string &Word) {
  return Word.find("libxrel") != std::string::npos;
}

/// Whether Clang is loading this library among its front-end plugins.
bool isLoadingFrontends() {
  void *Frames[32];
  Dl_info Caller;
  for (int I = 0, Count = backtrace(Frames, std::size(Frames)); I < Count;
       ++I) {
    if (!dladdr(Frames[I], &Caller) || !Caller.dli_sname)
      continue;
    // Clang 22 loads passes from the same function, after the front ends.
    if (std::strstr(Caller.dli_sname, "PassPlugin4Load"))
      return false;
    if (std::strstr(Caller.dli_sname, "LoadRequestedPlugins"))
      return true;
  }
  return false;
}

/// Whether the compiler was given -fplugin, as far as it can be seen from here.
enum class Request { No, Maybe, Yes };

Request frontendRequest(const std::vector<std::string> &Words) {
  Request Found = Words.empty() ? Request::Maybe : Request::No;
  for (size_t I = 1; I < Words.size(); ++I) {
    const std::string &Word = Words[I];
    if ((startsWith(Word, "-fplugin=") || Words[I - 1] == "-load") &&
        namesXrel(Word))
      return Request::Yes;
    if (startsWith(Word, "@") || startsWith(Word, "--config") ||
        Word == "-load")
      Found = Request::Maybe;
  }
  return isLoadingFrontends() ? Request::Yes : Found;
}

/// Whether the host compiles, unlike clangd or clang-tidy.
bool hostIsClang() {
  std::string Name = realPath("/proc/self/exe");
  Name.erase(0, Name.rfind('/') + 1);
  Name.erase(Name.find_last_not_of("+-.0123456789") + 1);
  return Name == "clang";
}

/// Without a front end, nothing in this process can add the pass. But Clang has
/// read no input yet, so it can start over with the flag that does. Returns if
/// it has that flag already.
void restartWithPass(std::vector<std::string> Words) {
  for (const std::string &Word : Words)
    if (startsWith(Word, "-fpass-plugin=") && namesXrel(Word))
      return;
  if (Words.size() > 1) {
    Words.insert(Words.begin() + 1 + (Words[1] == "-cc1"),
                 "-fpass-plugin=" + ownPath());
    std::vector<char *> Arguments(Words.size() + 1);
    for (size_t I = 0; I < Words.size(); ++I)
      Arguments[I] = Words[I].data();
    execv(realPath("/proc/self/exe").c_str(), Arguments.data());
  }
  std::fputs("xrel: fatal: -fplugin has no front end, and would check nothing: "
             "use -fpass-plugin\n",
             stderr);
  std::_Exit(1);
}

/// Clang calls nothing in a -fplugin. It reads its registries once that is
/// loaded.
[[gnu::constructor]] void loadFrontend() {
  const std::vector<std::string> Words = commandLine();
  const Request Wanted = frontendRequest(Words);
  if (Wanted == Request::No)
    return;
  const unsigned Version = hostVersion();
  const std::string Path = partPath("libxrel-frontend-", Version);
  const bool Usable = hostHas("_ZTVN5clang14FrontendActionE") && exists(Path);
  if ((Usable && dlopen(Path.c_str(), RTLD_NOW)) || Wanted != Request::Yes ||
      !hostIsClang())
    return;
  const std::string Reason = Usable ? dlerror() : "there is no " + Path;
  restartWithPass(Words);
  std::fprintf(stderr,
               "xrel: note: thread-safety attributes are not read, since %s: "
               "install libclang-%u-dev and build xrel again\n",
               Reason.c_str(), Version);
}

} // namespace

[[gnu::visibility("default")]] PluginInfo
pluginInfo() asm("llvmGetPassPluginInfo");

PluginInfo pluginInfo() {
  const unsigned Version = hostVersion();
  const std::string Path = partPath("libxrel-", Version);
  if (!exists(Path))
    explainMissingPass(Version);
  else if (void *Pass = load(Path))
    if (void *Entry = dlsym(Pass, "llvmGetPassPluginInfo"))
      return reinterpret_cast<PluginInfo (*)()>(Entry)();
  return {};
}
