//===- Probe.h - Asking the kernel before touching memory -------*- C++ -*-===//

#ifndef XREL_SUPPORT_PROBE_H
#define XREL_SUPPORT_PROBE_H

#include "support/Hash.h"

#include <cstddef>

namespace xrel {

/// Whether \p Address can be read. Costs a system call, and changes errno.
bool isMapped(const void *Address);
/// The same for \p Size bytes, which are at most a page.
inline bool isMapped(const void *Start, size_t Size) {
  return isMapped(Start) && isMapped(toPointer(toInteger(Start) + Size - 1));
}

/// How many threads are asleep on the futexes in a range. Wakes none, and stops
/// counting once there are \p Enough.
unsigned countSleepers(const void *Start, size_t Size, unsigned Enough);

/// Whether another process may have \p Address mapped. True if in doubt.
bool liesInSharedMemory(const void *Address);

} // namespace xrel

#endif // XREL_SUPPORT_PROBE_H
