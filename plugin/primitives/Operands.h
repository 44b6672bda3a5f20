//===- Operands.h - Computing a call's operands early -----------*- C++ -*-===//
//
// Unoptimized code computes an address just before it is used. A hook that
// comes earlier, or on a path without the call, needs a copy of that
// computation. The copy must not read memory that the program would not have.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_OPERANDS_H
#define XREL_PLUGIN_PRIMITIVES_OPERANDS_H

#include "Emitter.h"

#include "llvm/IR/Dominators.h"

namespace xrel {

/// Whether two values are computed in the same way from the same variables.
bool isSameExpression(const llvm::Value *A, const llvm::Value *B);

/// The parameter that \p V is, or that it reads back from its local variable.
const llvm::Argument *parameterOf(const llvm::Value *V);

class EarlyOperands {
public:
  using Test = llvm::function_ref<bool(const llvm::Instruction &)>;

  /// Values are wanted just before \p At. \p LiesBetween tells the instructions
  /// that may run between there and the call. \p CallFollows says that the call
  /// is sure to be reached, so that all that it reads may be read.
  EarlyOperands(const llvm::DominatorTree &Dominators,
                const llvm::Instruction &At, Test LiesBetween, bool CallFollows)
      : Dominators(Dominators), At(At), LiesBetween(LiesBetween),
        CallFollows(CallFollows) {}

  /// The instructions to copy, in order.
  using Plan = llvm::SmallVector<llvm::Instruction *, 8>;

  /// Fills \p Steps, and returns whether \p V can be had.
  bool plan(llvm::Value *V, Plan &Steps) const;

  /// Whether a word may be loaded from \p Address.
  bool isReadable(const llvm::Value *Address) const;

  /// Copies a plan's instructions, and returns the copy of \p V.
  static llvm::Value *copy(Builder &B, llvm::Value *V, const Plan &Steps);

private:
  bool isUnchanged(const llvm::Value *Address) const;

  const llvm::DominatorTree &Dominators;
  const llvm::Instruction &At;
  Test LiesBetween;
  bool CallFollows;
};

/// Whether \p I calls a smart pointer's operator-> or get, which read one word.
bool isPointerAccess(const llvm::Instruction &I);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_OPERANDS_H
