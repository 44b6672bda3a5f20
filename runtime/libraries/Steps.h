//===- Steps.h - The hooks that a function's rows stand for -----*- C++ -*-===//
//
// The plugin turns these steps into code around a call, and the runtime's stubs
// take them one by one, so the two agree on what each row means.
//
// Unless a row says `open` or runs an initializer, the call itself is opaque.
// That hides the library's own locking, and it hides a stub from a call that
// already has the plugin's hooks.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_LIBRARIES_STEPS_H
#define XREL_LIBRARIES_STEPS_H

#include "libraries/Description.h"

namespace xrel::library {

/// One call to Hook::Before or Hook::After, made if its row's `if` holds.
struct Step {
  /// In order. Only Close runs when an exception leaves the call.
  enum Phase : uint8_t { Entry, Open, Close, Return };
  /// What the hook's second operand is.
  enum Passing : uint8_t { Nothing, Lock, Count, Success };

  const Row *Of; ///< Null if the step only makes the call opaque.
  Phase At;
  abi::Hook Which;
  abi::Op Op;
  abi::Kind Kind;
  uint32_t Flags;
  Passing Extra;
};

/// In the order in which to take them.
struct Steps {
  explicit Steps(const Rows &Of);

  const Step *begin() const { return All; }
  const Step *end() const { return All + Size; }

  Step All[3 * Rows::Capacity + 2];
  unsigned Size = 0;
};

} // namespace xrel::library

#endif // XREL_LIBRARIES_STEPS_H
