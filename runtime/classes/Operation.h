//===- Operation.h - One call of a hook -------------------------*- C++ -*-===//
//
// What is done to which object, from where, and the part of a thread's state
// that gives objects and call paths their names.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CLASSES_OPERATION_H
#define XREL_CLASSES_OPERATION_H

#include "classes/Hints.h"
#include "classes/Sites.h"
#include "object/Serials.h"

namespace xrel {

/// Where a hook was called from. Only the hook's own frame can tell.
struct Caller {
  const void *Return;
  uintptr_t Stack;
};

#define XREL_CALLER                                                            \
  (::xrel::Caller{__builtin_return_address(0),                                 \
                  ::xrel::toInteger(__builtin_dwarf_cfa())})

/// Tells apart the call paths that lead to a hook, without unwinding: by where
/// it returns to, how deep the stack is, and the last hint given.
inline uint64_t callPath(const abi::Site *Where, Caller From, uint64_t Hint) {
  return toInteger(From.Return) + (toInteger(Where) << 12) +
         ((From.Stack + (Hint << 12)) << 32);
}

struct Namer {
  Hints Hinted;
  SerialSource Serials;
  /// Both are set when the thread starts. Threads with one salt share stacks.
  uintptr_t StackBase;
  uint64_t PathSalt;
  uint64_t RecentUses[32]; ///< For classes/Uses.h.
};

struct Operation {
  Namer &Names;
  const void *Object;
  Kind Primitive;
  abi::Site &Where;
  Caller From;
  uint64_t Path; ///< See callPath().

  /// See Call::copy().
  Operation copy() const {
    return {Names, Object, Primitive, Where, From, Path};
  }

  bool has(uint32_t Flags) const { return Where.Flags & Flags; }
  const SiteRecord &site() const { return recordOf(Where); }

  /// Path, from the stack's base, so that threads that run the same code agree.
  uint64_t sharedPath() const {
    return Path - callPath(nullptr, {nullptr, Names.StackBase}, 0);
  }
};

} // namespace xrel

#endif // XREL_CLASSES_OPERATION_H
