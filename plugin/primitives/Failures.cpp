//===- Failures.cpp - What a caller makes of an error code ----------------===//

#include "primitives/Failures.h"

#include "primitives/Callees.h"

#include "llvm/IR/CFG.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Intrinsics.h"

using namespace llvm;

namespace xrel {
namespace {

/// Which successor of its block a nonzero result of \p Call leads to, if that
/// alone decides.
const BasicBlock *blockAfterFailure(const CallBase &Call) {
  // For the locals and values that follow from it, whether they are nonzero.
  SmallDenseMap<const Value *, bool, 8> IsSet{{&Call, true}};
  for (const Instruction *I = Call.getNextNode(); I; I = I->getNextNode()) {
    const auto Found =
        I->getNumOperands() ? IsSet.find(I->getOperand(0)) : IsSet.end();
    if (Found == IsSet.end()) {
      if (isa<StoreInst>(I))
        IsSet.erase(I->getOperand(1));
      continue;
    }
    const bool Set = Found->second;
    const auto *Other = I->getNumOperands() == 2
                            ? dyn_cast<ConstantInt>(I->getOperand(1))
                            : nullptr;
    const auto *Compare = dyn_cast<ICmpInst>(I);
    const auto *Hint = dyn_cast<CallInst>(I);
    if (const auto *Branch = dyn_cast<BranchInst>(I))
      return Branch->getSuccessor(!Set);
    if (isa<StoreInst>(I))
      IsSet[I->getOperand(1)] = Set;
    else if (isa<LoadInst, CastInst>(I) ||
             (Hint && Hint->getIntrinsicID() == Intrinsic::expect))
      IsSet[I] = Set;
    else if (Compare && Compare->isEquality() && Other && Other->isZero())
      IsSet[I] = Set != Compare->isTrueWhenEqual();
    else if (I->getOpcode() == Instruction::Xor &&
             I->getType()->isIntegerTy(1) && Other)
      IsSet[I] = Set != Other->isOne();
  }
  return nullptr;
}

bool callsAnyOf(const BasicBlock &Block, ArrayRef<StringRef> Names) {
  return any_of(Block, [&](const Instruction &I) {
    const Function *F = calleeOf(I);
    return F && is_contained(Names, F->getName());
  });
}

} // namespace

bool takesFailureForBug(const CallBase &Call) {
  const BasicBlock *Failed = blockAfterFailure(Call);
  if (!Failed)
    return false;
  return callsAnyOf(*Failed, {"abort", "__assert_fail"}) ||
         (callsAnyOf(*Failed, {"strerror", "perror"}) &&
          Call.getFunction()->getReturnType()->isVoidTy() &&
          is_contained(successors(Call.getParent()),
                       Failed->getSingleSuccessor()));
}

} // namespace xrel
