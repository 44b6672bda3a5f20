//===- Paths.h - The ways through calls and functions -----------*- C++ -*-===//
//
// Finds or makes a place to insert code. Each of these may split blocks.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PATHS_H
#define XREL_PLUGIN_PATHS_H

#include "llvm/IR/InstrTypes.h"

namespace xrel {

/// The instruction before which to insert code that runs when \p Call returns.
llvm::Instruction *afterReturn(llvm::CallBase &Call);

/// The same for \p I, which may be a call or any instruction but a terminator.
llvm::Instruction *after(llvm::Instruction &I);

/// The same for when an exception or a cancellation leaves \p Call, or null if
/// none can. Points \p Call to the invoke that replaces a plain call.
llvm::Instruction *afterThrow(llvm::CallBase *&Call);

/// The same on the way from \p Branch to \p To, or null if there can be no such
/// place.
llvm::Instruction *onEdge(llvm::Instruction &Branch, llvm::BasicBlock *To);

/// The same just ahead of \p Before, for code that runs only if \p Condition
/// holds. \p Odds are the branch's weights.
llvm::Instruction *onlyIf(llvm::Value *Condition, llvm::Instruction *Before,
                          llvm::MDNode *Odds = nullptr);

/// The first instruction of \p F after its leading allocas.
llvm::Instruction *afterEntry(llvm::Function &F);

/// Every `ret` and `resume` of \p F, once each exception that leaves \p F has
/// been made to pass one. A `musttail` call stands in for its `ret`.
llvm::SmallVector<llvm::Instruction *, 4> pathsOut(llvm::Function &F);

} // namespace xrel

#endif // XREL_PLUGIN_PATHS_H
