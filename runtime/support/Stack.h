//===- Stack.h - Call stacks that outlive their modules ---------*- C++ -*-===//

#ifndef XREL_SUPPORT_STACK_H
#define XREL_SUPPORT_STACK_H

#include "support/Module.h"
#include "support/Span.h"

#include <cstdint>

namespace xrel {

inline constexpr unsigned MaxFrames = 32;

/// Permanent and interned. Frames are return addresses, innermost first.
struct Stack {
  Span<const Location> Frames;
  /// Zero unless the stack is that of a signal handler. Then it is the signal's
  /// number or SomeSignal; see SignalFrame.h. Of nested ones, the innermost.
  uint8_t Signal = 0;
  /// With a Signal, the index of the frame that it interrupted. The one before
  /// is the C library's trampoline, and those before that are the handler's.
  uint8_t Interrupted = 0;
};

/// Empty if \p Trace is null.
inline Span<const Location> framesOf(const Stack *Trace) {
  return Trace ? Trace->Frames : Span<const Location>();
}

/// The caller's stack, starting at the frame that \p ReturnAddress returns to.
/// Null when memory runs out. Lock-free, safe in a signal handler, and does not
/// call malloc.
const Stack *captureStack(const void *ReturnAddress);

/// The stack of these frames, which is no signal handler's.
const Stack *makeStack(Span<const Location> Frames);

} // namespace xrel

#endif // XREL_SUPPORT_STACK_H
