//===- Intercept.h - The way in for libxrel_preload.so ----------*- C++ -*-===//
//
// Under `xrel run` a libc call may be seen twice: by a hook that the compiler
// put around it, and by an interceptor. The hook wins, since it knows names.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HOOKS_INTERCEPT_H
#define XREL_HOOKS_INTERCEPT_H

#include "xrel/abi.h"

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {

/// Defined by the preloaded library, to tell the runtime that it is there.
[[gnu::weak, gnu::visibility("default")]] extern const bool __xrel_preloaded;

/// Whether an interceptor should report its call on \p Object.
[[gnu::visibility("default")]] bool __xrel_is_unseen(const void *Object,
                                                     xrel::abi::Op Operation);

/// Runs a hook as if it had been called from the frame that \p Return is in.
[[gnu::visibility("default")]] void *__xrel_intercept(xrel::abi::Hook Which,
                                                      void *Object, void *Extra,
                                                      xrel::abi::Site *Where,
                                                      const void *Return);

[[gnu::visibility("default")]] const xrel::abi::HookFunction *
__xrel_attach(uint32_t Version);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

#endif // XREL_HOOKS_INTERCEPT_H
