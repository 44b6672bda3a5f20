//===- Kernel.h - What the kernel knows of stuck threads --------*- C++ -*-===//
//
// Read from /proc. Where that is missing, nothing can be proved and so nothing
// is reported.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HANG_KERNEL_H
#define XREL_HANG_KERNEL_H

#include <cstdint>
#include <sys/types.h>

namespace xrel {

/// What a thread is doing at this instant.
struct Activity {
  enum : uint8_t {
    Other,   ///< Running, or in some other system call.
    Exited,  ///< Gone, though it may still be listed.
    Futex,   ///< Asleep on a futex, with no timeout.
    Polling, ///< Asleep for a time, on a futex or not.
  } What = Other;
  bool Private = false; ///< No other process can wake it.
  uintptr_t Address = 0;
};

Activity activityOf(pid_t Thread);

/// How many threads of the process have not exited, or 0 if that is not known.
unsigned countKernelThreads(bool MainHasExited);

/// Whether the program handles any signal that can come from outside.
bool hasSignalHandlers();

/// Whether another process may have \p Address mapped. True if in doubt.
bool liesInSharedMemory(const void *Address);

} // namespace xrel

#endif // XREL_HANG_KERNEL_H
