//===- Waits.h - The calls that wait on a condition variable ----*- C++ -*-===//
//
// Besides the primitives themselves, these are the calls to the module's own
// thin wrappers, such as `CondVar::Wait`, which leave the loop to their
// callers.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_WAITS_H
#define XREL_PLUGIN_PRIMITIVES_WAITS_H

#include "primitives/Catalog.h"

namespace xrel {

struct ConditionWait {
  llvm::CallBase *Call;
  /// The condition variable lies \p Offset bytes after \p Base.
  llvm::Value *Base;
  uint32_t Offset;
  /// The mutex, or a guard whose first word points to it. Null if not known.
  llvm::Value *Lock;
  bool IsGuard;
  bool IsTimed;
  llvm::StringRef Name;
};

/// Each function's waits.
llvm::MapVector<llvm::Function *, llvm::SmallVector<ConditionWait, 2>>
findConditionWaits(const Catalog &Known);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_WAITS_H
