//===- Start.cpp - The preloaded library's start, and the whole process ---===//

#include "preload/Intercept.h"
#include "stubs/Redirect.h"

#include <cstdlib>
#include <cstring>
#include <sched.h>
#include <unistd.h>

using namespace xrel;
using namespace xrel::preload;

const bool __xrel_preloaded = true;

/// Volatile, since dlsym is declared never to call back into this file.
static __thread volatile bool Finding;

static void *lookUp(const char *Name) {
#ifdef __x86_64__
  // Some versions of dlsym prefer the condition variables of before 2003.
  void *Found = dlsym(RTLD_NEXT, Name);
  if (std::strncmp(Name, "pthread_cond_", 13) == 0 &&
      std::strcmp(Name, "pthread_cond_clockwait") != 0 &&
      Found == dlvsym(RTLD_NEXT, Name, "GLIBC_2.2.5"))
    return dlvsym(RTLD_NEXT, Name, "GLIBC_2.3.2");
  return Found;
#else
  return dlsym(RTLD_NEXT, Name);
#endif
}

void *Function::findNext(const char *Name) {
  Finding = true;
  void *Found = lookUp(Name);
  Finding = false;
  return Found;
}

bool Function::isFinding() { return Finding; }

// The linker defines these around the section.
[[gnu::visibility("hidden")]] extern Function *
    FirstFunction[] asm("__start_xrel_functions");
[[gnu::visibility("hidden")]] extern Function *
    FunctionsEnd[] asm("__stop_xrel_functions");

[[gnu::constructor]] static void start() {
  for (Function **Each = FirstFunction; Each != FunctionsEnd; ++Each)
    (*Each)->next<void *>();
  __xrel_attach(abi::Version);
  __xrel_redirect_imports(nullptr);
}

/// Meant for gprof: each module calls this, if there is one, between its
/// relocation and its constructors. An interceptor for dlopen would come after
/// those, and would change whose RUNPATH is searched.
XREL_EXPORT void __gmon_start__() {
  __xrel_redirect_imports(__builtin_return_address(0));
}

static int statusFor(const Interception &Call, int Status) {
  const void *Result = Call.run(Hook::Before, static_cast<unsigned>(Status));
  return Result ? static_cast<int>(toInteger(Result) - 1) : Status;
}

XREL_EXPORT int unshare(int Flags) noexcept {
  XREL_INTERCEPT(unshare, nullptr, Op::Unshare, Kind::None);
  Call.run(Hook::Before);
  return Real(Flags);
}

XREL_EXPORT int setns(int Descriptor, int Type) noexcept {
  XREL_INTERCEPT(setns, nullptr, Op::Unshare, Kind::None);
  Call.run(Hook::Before);
  return Real(Descriptor, Type);
}

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
XREL_EXPORT void _exit(int Status) {
  XREL_INTERCEPT(_exit, nullptr, Op::Exit, Kind::None);
  Real(statusFor(Call, Status));
  __builtin_unreachable();
}

XREL_EXPORT void _Exit(int Status) noexcept {
  XREL_INTERCEPT(_Exit, nullptr, Op::Exit, Kind::None);
  Real(statusFor(Call, Status));
  __builtin_unreachable();
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
