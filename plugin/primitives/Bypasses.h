//===- Bypasses.h - The ways round a wait -----------------------*- C++ -*-===//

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

struct LoopingWait {
  Skippable Wait;
  llvm::AllocaInst *Waited;
  /// The blocks that go round from the wait to the wait.
  llvm::SmallVector<llvm::BasicBlock *, 8> Round;
  /// Whether each way out of those is a Skip.
  bool IsCovered;
};

struct Bypasses {
  /// An edge may be listed for several calls. The first speaks for it.
  llvm::SmallVector<Skip, 4> Skips;
  llvm::SmallVector<LoopingWait, 4> Looping;
};

/// Finds the ways round \p Calls, which are in \p F. Adds the loops' locals,
/// and clears them on entry.
Bypasses findBypasses(llvm::Function &F, llvm::ArrayRef<Skippable> Calls,
                      const Counters &Counted);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_BYPASSES_H
