//===- Signals.cpp - Signal masks and actions, unnoticed ------------------===//

#include "support/Signals.h"

#include <ctime>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {

bool getAction(int Signal, SignalAction &Into) {
  return syscall(SYS_rt_sigaction, Signal, nullptr, &Into, sizeof(Into.Mask)) ==
         0;
}

bool setAction(int Signal, const SignalAction &New) {
  return syscall(SYS_rt_sigaction, Signal, &New, nullptr, sizeof(New.Mask)) ==
         0;
}

uint64_t blockedSignals() {
  uint64_t Mask = 0;
  syscall(SYS_rt_sigprocmask, SIG_BLOCK, nullptr, &Mask, sizeof(Mask));
  return Mask;
}

SignalShield::SignalShield() {
  // A blocked fault would kill the process without running its handler.
  const uint64_t Held = ~(signalBit(SIGSEGV) | signalBit(SIGBUS) |
                          signalBit(SIGILL) | signalBit(SIGSYS));
  syscall(SYS_rt_sigprocmask, SIG_BLOCK, &Held, &OldMask, sizeof(Held));
  syscall(SYS_rt_sigpending, &OldPending, sizeof(OldPending));
}

SignalShield::~SignalShield() {
  const uint64_t Ours = (signalBit(SIGPIPE) | signalBit(SIGXFSZ)) & ~OldPending;
  const timespec Now = {};
  while (syscall(SYS_rt_sigtimedwait, &Ours, nullptr, &Now, sizeof(Ours)) > 0)
    continue;
  syscall(SYS_rt_sigprocmask, SIG_SETMASK, &OldMask, nullptr, sizeof(OldMask));
}

} // namespace xrel
