//===- Probe.cpp - Asking the kernel before touching memory ---------------===//

#include "support/Probe.h"

#include "support/Hash.h"

#include <cerrno>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {

bool isMapped(const void *Address) {
  // A requeue of no waiters only reads the word, and every sandbox that allows
  // threads allows futexes.
  int Unused = 0;
  return syscall(SYS_futex, toInteger(Address) & ~uintptr_t{3},
                 FUTEX_CMP_REQUEUE_PRIVATE, 0, 0, &Unused, 0) == 0 ||
         errno != EFAULT;
}

} // namespace xrel
