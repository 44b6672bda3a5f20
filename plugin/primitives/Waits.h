//===- Waits.h - The calls that count even when skipped ---------*- C++ -*-===//
//
// Besides the primitives themselves, these are the calls to thin wrappers, such
// as `CondVar::Wait`, which leave the loop to their callers. A module marks its
// wrappers with hidden symbols, which tell other modules of the same binary.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_WAITS_H
#define XREL_PLUGIN_PRIMITIVES_WAITS_H

#include "primitives/Catalog.h"

namespace xrel {

struct Skippable {
  enum Action : uint8_t { ConditionWait, AtomicWait, Signal };

  llvm::CallBase *Call;
  /// The condition variable or atomic lies \p Offset bytes after \p Base.
  llvm::Value *Base;
  uint32_t Offset;
  /// The mutex, or a guard whose first word points to it. Null if not known.
  llvm::Value *Lock;
  bool IsGuard;
  bool IsTimed;
  llvm::StringRef Name;
  Action Does = ConditionWait;
  /// Another module's function. All this holds only if that has a marker.
  llvm::Function *Foreign = nullptr;
};

/// Each function's calls. Also defines the markers of this module's wrappers.
llvm::MapVector<llvm::Function *, llvm::SmallVector<Skippable, 2>>
findSkippables(const Catalog &Known, llvm::Module &M);

/// Where to insert code before \p At that runs only if \p Wait really is one.
llvm::Instruction *ifItWaits(const Skippable &Wait, llvm::Instruction *At);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_WAITS_H
