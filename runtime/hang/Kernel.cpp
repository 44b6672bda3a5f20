//===- Kernel.cpp - What the kernel knows of stuck threads ----------------===//

#include "hang/Kernel.h"

#include "support/Hash.h"
#include "support/System.h"

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <linux/futex.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace xrel {
namespace {

/// By system call, which is no cancellation point and which nothing intercepts.
bool readAt(const char *Path, void *Into, size_t Size, uint64_t Offset) {
  const File In(Path, O_RDONLY);
  return In && syscall(SYS_pread64, In.descriptor(), Into, Size, Offset) > 0;
}

} // namespace

Activity activityOf(pid_t Thread) {
  char Path[64], Text[256] = {};
  std::snprintf(Path, sizeof(Path), "/proc/self/task/%d/syscall", Thread);
  if (!readAt(Path, Text, sizeof(Text) - 1, 0))
    return {};
  // Outside any system call, and with no stack pointer.
  if (std::strncmp(Text, "-1 0x0 ", 7) == 0)
    return {Activity::Exited};
  if (Text[0] < '0' || Text[0] > '9')
    return {};
  // The call's number, then its arguments.
  uint64_t Fields[5];
  char *Cursor = Text;
  for (uint64_t &Field : Fields)
    Field = std::strtoull(Cursor, &Cursor, 0);
  if (Fields[0] == SYS_nanosleep || Fields[0] == SYS_clock_nanosleep)
    return {Activity::Polling};
  const uint64_t Command = Fields[2] & 0x7f;
  if (Fields[0] != SYS_futex ||
      (Command != FUTEX_WAIT && Command != FUTEX_WAIT_BITSET &&
       Command != FUTEX_LOCK_PI))
    return {};
  return {Fields[4] ? Activity::Polling : Activity::Futex,
          (Fields[2] & FUTEX_PRIVATE_FLAG) != 0, Fields[1]};
}

unsigned countKernelThreads(bool MainHasExited) {
  struct stat Status;
  if (syscall(SYS_newfstatat, AT_FDCWD, "/proc/self/task", &Status, 0) != 0)
    return 0;
  // Besides "." and "..", the first thread is listed until the process ends.
  return Status.st_nlink - 2 - MainHasExited;
}

bool hasSignalHandlers() {
  for (int Number = 1; Number < NSIG; ++Number) {
    // A stuck thread raises none of these.
    if (Number == SIGSEGV || Number == SIGBUS || Number == SIGFPE ||
        Number == SIGILL || Number == SIGTRAP || Number == SIGSYS ||
        Number == SIGABRT || Number == SIGPIPE)
      continue;
    struct sigaction Action = {};
    if (sigaction(Number, nullptr, &Action) == 0 &&
        Action.sa_handler != SIG_DFL && Action.sa_handler != SIG_IGN)
      return true;
  }
  return false;
}

bool liesInSharedMemory(const void *Address) {
  constexpr uint64_t FileOrShared = uint64_t{1} << 61;
  // A shared page that the kernel has evicted shows neither of these.
  constexpr uint64_t PresentOrSwapped = uint64_t{3} << 62;
  uint64_t Page = 0;
  return !readAt("/proc/self/pagemap", &Page, sizeof(Page),
                 toInteger(Address) / getpagesize() * sizeof(Page)) ||
         (Page & FileOrShared) || !(Page & PresentOrSwapped);
}

} // namespace xrel
