//===- Probe.cpp - Asking the kernel before touching memory ---------------===//

#include "support/Probe.h"

#include "support/Hash.h"
#include "support/Strings.h"
#include "support/System.h"
#include "support/Text.h"

#include <cerrno>
#include <climits>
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

unsigned countSleepers(const void *Start, size_t Size, unsigned Enough) {
  unsigned Count = 0;
  // Moving a futex's waiters to the same futex only counts them. Joins, and
  // robust or process-shared primitives, use futexes that are not private.
  for (size_t At = 0; At < Size && Count < Enough; At += sizeof(int))
    for (const int Move : {FUTEX_REQUEUE_PRIVATE, FUTEX_REQUEUE}) {
      const uintptr_t Word = toInteger(Start) + At;
      Count += std::max(syscall(SYS_futex, Word, Move, 0, long{INT_MAX}, Word),
                        long{0});
    }
  return Count;
}

bool liesInSharedMemory(const void *Address) {
  Text Maps;
  // Not /proc/self, which has no memory once the first thread has exited.
  if (!readFile("/proc/thread-self/maps", Maps, SIZE_MAX))
    return true;
  for (std::string_view Rest = Maps.view(); !Rest.empty();) {
    std::string_view Line = nextField(Rest, '\n');
    uintptr_t Begin = 0, End = 0;
    if (parseNumber<16>(nextField(Line, '-'), Begin) &&
        parseNumber<16>(nextField(Line, ' '), End) &&
        toInteger(Address) - Begin < End - Begin)
      return !endsWith(nextField(Line, ' '), "p");
  }
  return true;
}

} // namespace xrel
