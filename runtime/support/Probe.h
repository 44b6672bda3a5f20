//===- Probe.h - Asking the kernel before touching memory -------*- C++ -*-===//

#ifndef XREL_SUPPORT_PROBE_H
#define XREL_SUPPORT_PROBE_H

namespace xrel {

/// Whether \p Address can be read. Costs a system call, and changes errno.
bool isMapped(const void *Address);

/// Whether another process may have \p Address mapped. True if in doubt.
bool liesInSharedMemory(const void *Address);

} // namespace xrel

#endif // XREL_SUPPORT_PROBE_H
