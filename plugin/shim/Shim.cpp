//===- Shim.cpp - Picking the plugin that suits the compiler --------------===//
//
// A plugin works only with the release of LLVM that it was built for. This is
// the file that users name: it uses nothing of LLVM, asks the process which
// release it is, and loads the real plugin from the folder xrel/ beside it.
//
//===----------------------------------------------------------------------===//

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <dlfcn.h>
#include <fstream>
#include <string>
#include <unistd.h>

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

std::string partPath(const char *Part, unsigned Version) {
  Dl_info Self;
  std::string Folder;
  if (dladdr(reinterpret_cast<void *>(hostVersion), &Self))
    if (char *Path = realpath(Self.dli_fname, nullptr)) {
      Folder = Path;
      std::free(Path);
    }
  Folder.erase(Folder.rfind('/') + 1);
  return Folder + "xrel/" + Part + std::to_string(Version) + ".so";
}

bool exists(const std::string &Path) { return access(Path.c_str(), F_OK) == 0; }

void explainMissingPass(unsigned Version) {
  std::string Built;
  bool Supported = false;
  for (const unsigned Each : {XREL_LLVM_SUPPORTED}) {
    Supported |= Each == Version;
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

/// Whether the command line has -fplugin, as far as it can be seen from here.
enum class Request { No, Maybe, Yes };

Request frontendRequest() {
  std::ifstream CommandLine("/proc/self/cmdline");
  Request Found = CommandLine ? Request::No : Request::Maybe;
  std::string Previous;
  for (std::string Word; std::getline(CommandLine, Word, '\0');
       Previous = Word) {
    const auto StartsWith = [&](const char *Text) {
      return !Word.rfind(Text, 0);
    };
    if ((StartsWith("-fplugin=") || Previous == "-load") &&
        Word.find("libxrel") != std::string::npos)
      return Request::Yes;
    if (StartsWith("@") || StartsWith("--config") || Word == "-load")
      Found = Request::Maybe;
  }
  return Found;
}

/// Clang calls nothing in a -fplugin. It reads its registries once that is
/// loaded.
[[gnu::constructor]] void loadFrontend() {
  const Request Wanted = frontendRequest();
  if (Wanted == Request::No || !hostHas("_ZTVN5clang14FrontendActionE"))
    return;
  const unsigned Version = hostVersion();
  const std::string Path = partPath("libxrel-frontend-", Version);
  if (exists(Path))
    load(Path);
  else if (Wanted == Request::Yes)
    std::fprintf(
        stderr,
        "xrel: note: thread-safety attributes are not read, since there "
        "is no %s: install libclang-%u-dev and build xrel again\n",
        Path.c_str(), Version);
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
