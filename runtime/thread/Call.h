//===- Call.h - One operation, as the runtime sees it -----------*- C++ -*-===//

#ifndef XREL_THREAD_CALL_H
#define XREL_THREAD_CALL_H

#include "object/Sites.h"
#include "thread/ThreadState.h"

namespace xrel {

/// Where a hook was called from. Only the hook's own frame can tell.
struct Caller {
  const void *Return;
  uintptr_t Stack;
};

#define XREL_CALLER                                                            \
  (::xrel::Caller{__builtin_return_address(0),                                 \
                  ::xrel::toInteger(__builtin_dwarf_cfa())})

inline uint64_t pathOf(const ThreadState &T, const abi::Site *Where,
                       Caller From) {
  return callPath(Where, From.Return, From.Stack, T.LastHint);
}

struct Call {
  ThreadState &T;
  const void *Object;
  Kind Primitive;
  const SiteRecord &Site;
  Caller From;
  uint64_t Path; ///< See callPath().

  /// Path, from the stack's base, so that threads that run the same code agree.
  uint64_t sharedPath() const {
    return Path - callPath(nullptr, nullptr, T.StackBase, 0);
  }

  /// The same call, acting on another object.
  Call on(const void *Other, Kind Its) const {
    return {T, Other, Its, Site, From, Path};
  }
};

/// The record of how this call uses \p Class. Unwinds the stack if it is new.
/// Zero past the limit.
UseId useFor(const Call &C, ClassId Class, Access Mode = Access::Exclusive,
             bool Blocks = true, bool Reentered = false);

} // namespace xrel

#endif // XREL_THREAD_CALL_H
