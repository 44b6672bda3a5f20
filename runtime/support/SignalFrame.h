//===- SignalFrame.h - Which signal a handler is running for ----*- C++ -*-===//
//
// Handlers are not wrapped, so one is found by the kernel's frame on
// the stack, when a stack is captured. Stack::Signal keeps the answer.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_SIGNALFRAME_H
#define XREL_SUPPORT_SIGNALFRAME_H

#include <cstdint>

namespace xrel {

/// Stands for a signal whose number could not be told.
inline constexpr uint8_t SomeSignal = 0xff;

/// The signal that the calling thread's innermost handler is running for, or
/// SomeSignal. \p Frame is the stack pointer that the handler returns with, and
/// \p Function the start of the function that will return there.
///
/// The kernel records the number only for a handler with SA_SIGINFO. Otherwise
/// this is the signal whose action best explains the function and the thread's
/// mask, so one function that serves several signals, and blocks them all, is
/// taken to run for the lowest. Makes a system call for each signal.
uint8_t identifySignal(uintptr_t Frame, uintptr_t Function);

} // namespace xrel

#endif // XREL_SUPPORT_SIGNALFRAME_H
