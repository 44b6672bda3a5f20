//===- Decisions.cpp - What a branch depends on ---------------------------===//

#include "primitives/Decisions.h"

#include "places/Keys.h"
#include "primitives/Operands.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace xrel {
namespace {

/// The values that the branch at the end of \p Block is computed from.
SmallSetVector<const Value *, 8> inputsOf(const BasicBlock &Block) {
  SmallSetVector<const Value *, 8> Inputs;
  if (const auto *Branch = dyn_cast<BranchInst>(Block.getTerminator());
      Branch && Branch->isConditional())
    Inputs.insert(Branch->getCondition());
  for (size_t I = 0; I < Inputs.size(); ++I)
    if (isa<CmpInst, CastInst, BinaryOperator, PHINode>(Inputs[I]))
      for (const Value *Part : cast<User>(Inputs[I])->operands())
        Inputs.insert(Part);
  return Inputs;
}

bool readAlike(const Value *A, const Value *B) {
  if (isa<LoadInst>(A) && isa<LoadInst>(B))
    return isSameExpression(cast<LoadInst>(A)->getPointerOperand(),
                            cast<LoadInst>(B)->getPointerOperand());
  const auto *First = dyn_cast<CallBase>(A), *Second = dyn_cast<CallBase>(B);
  return First && Second &&
         First->getCalledOperand() == Second->getCalledOperand() &&
         std::equal(First->arg_begin(), First->arg_end(), Second->arg_begin(),
                    Second->arg_end(), isSameExpression);
}

using Variable = Counters::Variable;

/// The member or global that \p V is loaded from. Has no value if neither.
Variable variableOf(const Value *V) {
  const auto *Load = dyn_cast<LoadInst>(V);
  if (!Load)
    return {};
  const Value *Address = Load->getPointerOperand();
  // A lambda reaches a captured variable through a member of its own.
  if (isa<LoadInst>(Address))
    return variableOf(Address);
  if (const auto *Member = dyn_cast<GEPOperator>(Address);
      Member && Member->getNumIndices() == 2 &&
      Member->getSourceElementType()->isStructTy())
    return {Member->getSourceElementType(), Member->getOperand(2)};
  return {nullptr, dyn_cast<Constant>(Address)};
}

/// The same for the variable that \p I counts in the direction \p Way.
Variable countedBy(const Instruction &I, Counters::Direction Way) {
  const auto *Store = dyn_cast<StoreInst>(&I);
  const auto *Sum =
      Store ? dyn_cast<BinaryOperator>(Store->getValueOperand()) : nullptr;
  if (!Sum || (Sum->getOpcode() != Instruction::Add &&
               Sum->getOpcode() != Instruction::Sub))
    return {};
  const auto *Step = dyn_cast<ConstantInt>(Sum->getOperand(1));
  const bool GoesUp =
      (Sum->getOpcode() == Instruction::Add) != (Step && Step->isNegative());
  const auto *Old = dyn_cast<LoadInst>(Sum->getOperand(0));
  if (!(Way & (GoesUp ? Counters::Up : Counters::Down)) || !Old ||
      Old->getPointerOperand() != Store->getPointerOperand())
    return {};
  return variableOf(Old);
}

/// The bits of \p Read that the code looks at.
uint64_t testedBits(const Value *Read) {
  const User *By = Read->hasOneUse() ? Read->user_back() : nullptr;
  if (isa_and_nonnull<ZExtInst, SExtInst>(By))
    return testedBits(By);
  const auto *Step = dyn_cast_or_null<BinaryOperator>(By);
  const auto *Mask = Step && Step->getOpcode() == Instruction::And
                         ? dyn_cast<ConstantInt>(Step->getOperand(1))
                         : nullptr;
  return Mask ? Mask->getLimitedValue() : UINT64_MAX;
}

} // namespace

bool decideAlike(const BasicBlock &A, const BasicBlock &B) {
  const auto Others = inputsOf(B);
  return any_of(inputsOf(A), [&](const Value *Input) {
    return any_of(Others, [&](const Value *Other) {
      return readAlike(Input, Other) && testedBits(Input) & testedBits(Other);
    });
  });
}

void Counters::addThoseOf(const Function &F, Direction Way) {
  for (const Instruction &I : instructions(F))
    if (const Variable Counted = countedBy(I, Way); Counted.second)
      Found.insert(Counted);
}

bool countsIn(const BasicBlock *Block) {
  return any_of(*Block, [](const Instruction &I) {
    return countedBy(I, Counters::Either).second;
  });
}

uint64_t Counters::keyOf(const BasicBlock &Block) const {
  for (const Value *Input : inputsOf(Block)) {
    const Variable Read = variableOf(Input);
    if (!Found.contains(Read))
      continue;
    if (!Read.first)
      return mixKey(0, Read.second->stripPointerCasts()->getName());
    // LLVM adds a number to a name that is taken.
    const StringRef Struct =
        cast<StructType>(Read.first)->isLiteral()
            ? ""
            : Read.first->getStructName().rtrim(".0123456789");
    return mixKey(mixKey(0, Struct),
                  cast<ConstantInt>(Read.second)->getZExtValue());
  }
  return 0;
}

} // namespace xrel
