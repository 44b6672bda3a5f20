//===- Pipes.cpp - Interceptors for pipes, eventfds and socket pairs ------===//
//
// A read comes after the writes whose bytes it got. Here that only orders its
// thread. It is never a wait, since calls such as poll, which would show that
// something else could have woken the thread, are not intercepted.
//
//===----------------------------------------------------------------------===//

// glibc would define some of these functions inline.
#undef _FORTIFY_SOURCE

#include "preload/Intercept.h"

#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

using namespace xrel;
using namespace xrel::preload;
using abi::Transfer;

namespace {

void announce(Function &Called, const void *Return, const void *Object,
              uintptr_t Extra) {
  Interception(Called, Object, Return).run(Hook::Descriptor, Extra);
}

void announce(Function &Called, const void *Return, int Descriptor,
              uintptr_t Extra) {
  announce(Called, Return, toPointer(Descriptor), Extra);
}

/// Bytes that were only looked at are still to be read.
uintptr_t taken(ssize_t Bytes, int Flags) {
  return Flags & MSG_PEEK ? 0 : Bytes;
}

} // namespace

// Each macro defines one function. PARAMETERS and ARGUMENTS are in parentheses.
// OBJECT and EXTRA are the operands of abi::Transfer.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define FIND_REAL(NAME, DOES)                                                  \
  XREL_FUNCTION(NAME, Transfer::DOES);                                         \
  const auto Real = Self.next<decltype(&(NAME))>()
#define BEFORE(TYPE, NAME, PARAMETERS, ARGUMENTS, DOES, EXTRA, SPEC)           \
  XREL_EXPORT TYPE NAME PARAMETERS SPEC {                                      \
    FIND_REAL(NAME, DOES);                                                     \
    announce(Self, __builtin_return_address(0), D, EXTRA);                     \
    return Real ARGUMENTS;                                                     \
  }
#define AFTER(TYPE, NAME, PARAMETERS, ARGUMENTS, DOES, OBJECT, EXTRA, SPEC)    \
  XREL_EXPORT TYPE NAME PARAMETERS SPEC {                                      \
    FIND_REAL(NAME, DOES);                                                     \
    const TYPE Result = Real ARGUMENTS;                                        \
    if (Result >= 0)                                                           \
      announce(Self, __builtin_return_address(0), OBJECT, EXTRA);              \
    return Result;                                                             \
  }
// NOLINTEND(bugprone-macro-parentheses)

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
// clang-format off
AFTER(int, pipe, (int Ends[2]), (Ends), Pipe, Ends, 0, noexcept)
AFTER(int, pipe2, (int Ends[2], int Flags), (Ends, Flags), Pipe, Ends, 0, noexcept)
AFTER(int, socketpair, (int Domain, int Type, int Protocol, int Ends[2]), (Domain, Type, Protocol, Ends), Pair, Ends, 0, noexcept)
AFTER(int, eventfd, (unsigned Count, int Flags), (Count, Flags), Counter, Result, Flags, noexcept)
AFTER(int, dup, (int D), (D), Copy, Result, D, noexcept)
AFTER(int, dup2, (int D, int New), (D, New), Copy, Result, D, noexcept)
AFTER(int, dup3, (int D, int New, int Flags), (D, New, Flags), Copy, Result, D, noexcept)

BEFORE(int, close, (int D), (D), Close, 0, )
BEFORE(int, shutdown, (int D, int How), (D, How), Finish, How, noexcept)
BEFORE(ssize_t, write, (int D, const void *B, size_t N), (D, B, N), Send, N, )
BEFORE(ssize_t, writev, (int D, const iovec *V, int N), (D, V, N), Send, 0, )
BEFORE(ssize_t, send, (int D, const void *B, size_t N, int F), (D, B, N, F), Send, N, )
BEFORE(ssize_t, sendto, (int D, const void *B, size_t N, int F, const sockaddr *A, socklen_t L), (D, B, N, F, A, L), Send, N, )
BEFORE(ssize_t, sendmsg, (int D, const msghdr *M, int F), (D, M, F), Send, 0, )
BEFORE(int, eventfd_write, (int D, eventfd_t Value), (D, Value), Send, 1, )

AFTER(ssize_t, read, (int D, void *B, size_t N), (D, B, N), Collect, D, Result, )
AFTER(ssize_t, __read_chk, (int D, void *B, size_t N, size_t Room), (D, B, N, Room), Collect, D, Result, )
AFTER(ssize_t, readv, (int D, const iovec *V, int N), (D, V, N), Collect, D, Result, )
AFTER(ssize_t, recv, (int D, void *B, size_t N, int F), (D, B, N, F), Collect, D, taken(Result, F), )
AFTER(ssize_t, __recv_chk, (int D, void *B, size_t N, size_t Room, int F), (D, B, N, Room, F), Collect, D, taken(Result, F), )
AFTER(ssize_t, recvfrom, (int D, void *B, size_t N, int F, sockaddr *A, socklen_t *L), (D, B, N, F, A, L), Collect, D, taken(Result, F), )
AFTER(ssize_t, recvmsg, (int D, msghdr *M, int F), (D, M, F), Collect, D, taken(Result, F), )
AFTER(int, eventfd_read, (int D, eventfd_t *Value), (D, Value), Collect, D, 1, )
// clang-format on
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
