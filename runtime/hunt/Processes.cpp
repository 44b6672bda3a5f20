//===- Processes.cpp - Interceptors for forks, signals and pipes ----------===//
//
// The runtime models none of these, but threads and processes wake each other
// through them, so they are pause points.
//
//===----------------------------------------------------------------------===//

// glibc would define some of these functions inline.
#undef _FORTIFY_SOURCE

#include "hunt/Intercept.h"
#include "support/Errno.h"

#include <csignal>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

using namespace xrel;
using namespace xrel::hunt;

namespace {

/// Reading and writing a plain file or the standard streams wakes no thread.
bool isChannel(int Descriptor) {
  if (!TheSession.Self || !TheSession.HasCompany || Descriptor <= STDERR_FILENO)
    return false;
  const ErrnoSaver Errno;
  struct stat Status = {};
  // An eventfd has no type.
  return fstat(Descriptor, &Status) == 0 &&
         (S_ISFIFO(Status.st_mode) || S_ISSOCK(Status.st_mode) ||
          !(Status.st_mode & S_IFMT));
}

} // namespace

// NOLINTBEGIN(bugprone-macro-parentheses)
#define AROUND(NAME, DEED, PARAMETERS, ARGUMENTS, SPEC)                        \
  XREL_EXPORT auto NAME PARAMETERS SPEC->decltype(NAME ARGUMENTS) {            \
    XREL_PAUSE_AROUND(NAME, DEED);                                             \
    return Real ARGUMENTS;                                                     \
  }
#define ON_CHANNEL(NAME, DEED, BUFFER)                                         \
  XREL_EXPORT ssize_t NAME(int Descriptor, BUFFER *Bytes, size_t Size) {       \
    XREL_FIND_REAL(NAME);                                                      \
    if (!isChannel(Descriptor))                                                \
      return Real(Descriptor, Bytes, Size);                                    \
    XREL_POINTS(#NAME, Deed::DEED);                                            \
    return Real(Descriptor, Bytes, Size);                                      \
  }
// NOLINTEND(bugprone-macro-parentheses)

// clang-format off
AROUND(fork, Spawn, (), (), noexcept)
AROUND(kill, Signal, (pid_t Whom, int Signal), (Whom, Signal), noexcept)
AROUND(pthread_kill, Signal, (pthread_t Whom, int Signal), (Whom, Signal), noexcept)
AROUND(pthread_cancel, Signal, (pthread_t Whom), (Whom), )
AROUND(pause, Wait, (), (), )
AROUND(sigsuspend, Wait, (const sigset_t *Mask), (Mask), )
AROUND(sigwait, Wait, (const sigset_t *Set, int *Signal), (Set, Signal), )
AROUND(eventfd_read, Wait, (int Descriptor, eventfd_t *Value), (Descriptor, Value), )
AROUND(eventfd_write, Signal, (int Descriptor, eventfd_t Value), (Descriptor, Value), )
ON_CHANNEL(read, Wait, void)
ON_CHANNEL(write, Signal, const void)
// clang-format on
