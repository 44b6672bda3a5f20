//===- Trampolines.h - The stubs' machine code ------------------*- C++ -*-===//

#ifndef XREL_STUBS_TRAMPOLINES_H
#define XREL_STUBS_TRAMPOLINES_H

#include "stubs/Stubs.h"

namespace xrel::stubs {

// How many registers hold integer arguments, and how many of those a pointer
// to the result takes.
#ifdef __x86_64__
inline constexpr unsigned IntegerRegisters = 6, ResultRegisters = 1;
#else
inline constexpr unsigned IntegerRegisters = 8, ResultRegisters = 0;
#endif

#if defined(__x86_64__) || defined(__aarch64__)
inline constexpr bool HasTrampolines = true;
#else
inline constexpr bool HasTrampolines = false;
#endif

inline constexpr uintptr_t StubSize = 16;

#pragma GCC visibility push(hidden)
extern "C" {
/// StubCount entry points, StubSize apart. Each calls xrel_enter_stub, and
/// returns the results that it then finds in the Registers.
extern const char xrel_stubs[];
void xrel_enter_stub(Registers *Saved);

/// Calls \p Target with the saved arguments, and saves its results.
void xrel_call_target(Registers *Saved, void *Target, size_t StackWords);
}
#pragma GCC visibility pop

} // namespace xrel::stubs

#endif // XREL_STUBS_TRAMPOLINES_H
