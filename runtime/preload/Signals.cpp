//===- Signals.cpp - Interceptors for signal actions ----------------------===//

#include "preload/Intercept.h"

#include <csignal>

using namespace xrel;
using namespace xrel::preload;

namespace {

template <typename Result>
Result announce(Function &Called, int Number, const void *Return,
                Result Outcome) {
  Interception(Called, toPointer(Number), Return).run(Hook::After);
  return Outcome;
}

} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
XREL_EXPORT int sigaction(int Number, const struct sigaction *New,
                          struct sigaction *Old) noexcept {
  XREL_FUNCTION(sigaction, Op::Handle, Kind::None);
  const int Result = Self.next<decltype(&sigaction)>()(Number, New, Old);
  return New ? announce(Self, Number, __builtin_return_address(0), Result)
             : Result;
}

XREL_EXPORT sighandler_t signal(int Number, sighandler_t Handler) noexcept {
  XREL_FUNCTION(signal, Op::Handle, Kind::None);
  return announce(Self, Number, __builtin_return_address(0),
                  Self.next<decltype(&signal)>()(Number, Handler));
}

/// What `signal` stands for in strict ISO C.
XREL_EXPORT sighandler_t __sysv_signal(int Number,
                                       sighandler_t Handler) noexcept {
  XREL_FUNCTION(__sysv_signal, Op::Handle, Kind::None);
  return announce(Self, Number, __builtin_return_address(0),
                  Self.next<decltype(&signal)>()(Number, Handler));
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
