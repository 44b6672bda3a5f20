//===- Bypasses.h - The ways round a wait or a signal -----------*- C++ -*-===//

#ifndef XREL_PLUGIN_PRIMITIVES_BYPASSES_H
#define XREL_PLUGIN_PRIMITIVES_BYPASSES_H

#include "primitives/Decisions.h"
#include "primitives/Operands.h"
#include "primitives/Waits.h"

namespace xrel {

/// One way past a call, and how to get the call's operands there.
struct Skip {
  Skippable Past;
  llvm::BasicBlock *From, *To;
  /// For a loop: a local that says whether a wait has run since it was entered.
  llvm::AllocaInst *Waited = nullptr;
  EarlyOperands::Plan Condition = {}, Lock = {};
  bool HasLock = false;
};

struct Bypasses {
  /// An edge may be listed for several calls. The first speaks for it.
  llvm::SmallVector<Skip, 4> Skips;
  /// Each wait in a loop, with the loop's local.
  llvm::SmallVector<std::pair<llvm::CallBase *, llvm::AllocaInst *>, 4> Looping;
};

/// Finds the ways round \p Calls, which are in \p F. Adds the loops' locals,
/// and clears them on entry.
Bypasses findBypasses(llvm::Function &F, llvm::ArrayRef<Skippable> Calls,
                      const Counters &Counted);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_BYPASSES_H
