//===- Counters.h - Whether a busy process counts in memory -----*- C++ -*-===//
//
// A loop may keep all its progress in a global or on the heap, so that its
// registers and stack look like those of a spin. A spin changes memory too, but
// only back and forth, as when it takes and drops a lock.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_COUNTERS_H
#define XREL_TOOL_HUNT_COUNTERS_H

#include "llvm/ADT/STLFunctionalExtras.h"

#include <sys/types.h>

namespace xrel::tool {

/// Whether some word of the globals or heaps of \p Process has a new value each
/// time that \p LetRun has returned. Also true if that fails.
bool countsInMemory(pid_t Process, llvm::function_ref<bool()> LetRun);

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_COUNTERS_H
