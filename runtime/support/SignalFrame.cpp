//===- SignalFrame.cpp - Which signal a handler is running for ------------===//

#include "support/SignalFrame.h"

#include "support/Hash.h"
#include "support/Probe.h"
#include "support/Signals.h"

#include <csignal>
#include <cstddef>
#include <ucontext.h>

namespace xrel {
namespace {

/// Where the kernel's rt_sigframe has the interrupted code's mask, and the
/// siginfo_t, which on x86-64 follows a mask of one word.
#if defined(__x86_64__)
constexpr size_t MaskOffset = offsetof(ucontext_t, uc_sigmask);
constexpr size_t InfoOffset = MaskOffset + sizeof(uint64_t);
#else
constexpr size_t InfoOffset = 0;
constexpr size_t MaskOffset =
    sizeof(siginfo_t) + offsetof(ucontext_t, uc_sigmask);
#endif

} // namespace

uint8_t identifySignal(uintptr_t Frame, uintptr_t Function) {
  const auto *OldMask = toPointer<const uint64_t>(Frame + MaskOffset);
  const auto *Recorded = toPointer<const int>(Frame + InfoOffset);
  if (!isMapped(OldMask) || !isMapped(Recorded))
    return SomeSignal;
  const uint64_t Mask = blockedSignals();
  const uint64_t Unchanged = *OldMask | signalBit(SIGKILL) | signalBit(SIGSTOP);

  uint8_t Best = SomeSignal;
  unsigned BestScore = 0;
  for (int Signal = 1; Signal < NSIG; ++Signal) {
    SignalAction Its{};
    if (Unchanged & signalBit(Signal) || !getAction(Signal, Its))
      continue;
    const bool HasInfo = Its.Flags & SA_SIGINFO;
    // With SA_RESETHAND, delivery has put the default action back.
    if ((!Its.hasHandler() && !(Its.Flags & SA_RESETHAND)) ||
        (HasInfo && *Recorded != Signal))
      continue;
    const uint64_t Blocks =
        Its.Mask | (Its.Flags & SA_NODEFER ? 0 : signalBit(Signal));
    // A handler may change its mask, or end in a jump to another function.
    const unsigned Score = 2 * (Its.Handler == Function) +
                           4 * ((Blocks | Unchanged) == (Mask | Unchanged)) +
                           HasInfo;
    if (Score > BestScore) {
      Best = Signal;
      BestScore = Score;
    }
  }
  return Best;
}

} // namespace xrel
