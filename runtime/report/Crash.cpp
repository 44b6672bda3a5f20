//===- Crash.cpp - Printing a report before a crash ends the run ----------===//

#include "report/Crash.h"

#include "report/Backlog.h"
#include "support/Relaxed.h"
#include "support/Signals.h"
#include "support/Time.h"

#include <csignal>
#include <sys/syscall.h>
#include <unistd.h>
#include <utility>

namespace xrel {
namespace {

bool Guarded;
Relaxed<pid_t> Crashing; ///< The process, which a fork may have changed.

void onCrash(int Signal, siginfo_t *Info, void *) {
  Crashing = getpid();
  Backlog::awaitHelper();
  setAction(Signal, {});
  // It arrives once this returns, so a core dump shows the place of the crash.
  // A handler of the program's that chains to this one may pass no details.
  if (!Info ||
      syscall(SYS_rt_tgsigqueueinfo, getpid(), gettid(), Signal, Info) != 0)
    syscall(SYS_tgkill, getpid(), gettid(), Signal);
}

} // namespace

void guardAgainstCrash() {
  if (std::exchange(Guarded, true))
    return;
  struct sigaction Guard = {};
  Guard.sa_sigaction = onCrash;
  Guard.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigfillset(&Guard.sa_mask);
  for (const int Signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGABRT})
    if (SignalAction Old{}; getAction(Signal, Old) && !Old.Handler)
      sigaction(Signal, &Guard, nullptr);
}

void yieldToCrash() {
  for (unsigned Naps = 0; Naps < 5000 && Crashing == getpid(); ++Naps)
    nap();
}

} // namespace xrel
