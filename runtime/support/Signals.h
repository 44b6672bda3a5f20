//===- Signals.h - Signal masks and actions, unnoticed ----------*- C++ -*-===//
//
// These make system calls directly, so they pass by other tools' interceptors,
// and reach the two signals that glibc keeps for itself.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_SIGNALS_H
#define XREL_SUPPORT_SIGNALS_H

#include "support/Errno.h"

#include <csignal>
#include <cstdint>

namespace xrel {

/// A signal's place in the kernel's masks.
constexpr uint64_t signalBit(int Signal) { return uint64_t{1} << (Signal - 1); }

/// The signals that a thread brings on itself.
inline constexpr uint64_t SynchronousSignals =
    signalBit(SIGSEGV) | signalBit(SIGBUS) | signalBit(SIGFPE) |
    signalBit(SIGILL) | signalBit(SIGTRAP) | signalBit(SIGSYS) |
    signalBit(SIGABRT) | signalBit(SIGPIPE);

/// The kernel's sigaction. All zero is the default action.
struct SignalAction {
  uintptr_t Handler;
  uint64_t Flags;
  uintptr_t Restorer;
  uint64_t Mask;

  /// False for SIG_DFL and SIG_IGN.
  bool hasHandler() const { return Handler > 1; }
};

bool getAction(int Signal, SignalAction &Into);
bool setAction(int Signal, const SignalAction &New);

/// The calling thread's mask.
uint64_t blockedSignals();

/// Holds back the calling thread's signals, and keeps its errno. Discards the
/// SIGPIPE or SIGXFSZ that a write in its scope raises.
class SignalShield {
public:
  SignalShield();
  ~SignalShield();
  SignalShield(const SignalShield &) = delete;
  SignalShield &operator=(const SignalShield &) = delete;

private:
  const ErrnoSaver Errno;
  uint64_t OldMask = 0, OldPending = 0;
};

} // namespace xrel

#endif // XREL_SUPPORT_SIGNALS_H
