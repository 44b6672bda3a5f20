//===- Operands.cpp - Computing a call's operands ahead of the call -------===//

#include "primitives/Operands.h"

#include "Compat.h"

#include "llvm/IR/CFG.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace xrel {
namespace {

constexpr size_t LongestPlan = 24;
constexpr unsigned DeepestCall = 4;

/// The address that \p I reads a word from, if that is all it does.
const Value *addressReadBy(const Instruction &I) {
  if (const auto *Load = dyn_cast<LoadInst>(&I))
    return Load->isSimple() ? Load->getPointerOperand() : nullptr;
  return isPointerAccess(I) ? I.getOperand(0) : nullptr;
}

bool isArithmetic(const Instruction &I) {
  return isa<GetElementPtrInst, CastInst>(I);
}

/// Whether all the local variables that \p V is computed from are set just
/// once.
bool isSteady(const Value *V) {
  if (const auto *Local = dyn_cast<AllocaInst>(V))
    return count_if(Local->users(),
                    [](const User *By) { return isa<StoreInst>(By); }) <= 1;
  const auto *I = dyn_cast<Instruction>(V);
  return !I || !(isArithmetic(*I) || addressReadBy(*I)) ||
         all_of(I->operands(), isSteady);
}

bool reads(const Instruction &I, const Value *Object) {
  const auto *Load = dyn_cast<LoadInst>(&I);
  const Value *Read = Load ? Load->getPointerOperand() : nullptr;
  if (const auto *Call = dyn_cast<CallBase>(&I);
      Call && !Call->arg_empty() && Call->getParamDereferenceableBytes(0))
    Read = Call->getArgOperand(0);
  return Read && isSameExpression(Read->stripInBoundsConstantOffsets(), Object);
}

/// Whether \p I may return from running code that is not in sight.
bool callsOutside(const Instruction &I, unsigned Depth = 0) {
  const auto *Call = dyn_cast<CallBase>(&I);
  if (!Call || isa<IntrinsicInst>(Call) || Call->onlyReadsMemory() ||
      Call->doesNotReturn())
    return false;
  const Function *Called = calleeOf(*Call);
  return !Called || Called->isDeclaration() || Depth == DeepestCall ||
         any_of(instructions(*Called), [&](const Instruction &Inner) {
           return callsOutside(Inner, Depth + 1);
         });
}

/// Whether \p I may free \p Object, or hand it to a thread that does.
bool mayGiveAway(const Instruction &I, const Value *Object) {
  const auto *Call = dyn_cast<CallBase>(&I);
  return Call &&
         any_of(Call->args(),
                [&](const Value *Given) {
                  if (const auto *Cast = dyn_cast<BitCastInst>(Given))
                    Given = Cast->getOperand(0);
                  return isSameExpression(Given, Object);
                }) &&
         callsOutside(I);
}

} // namespace

const Argument *parameterOf(const Value *V) {
  if (const auto *Load = dyn_cast<LoadInst>(V);
      Load && isa<AllocaInst>(Load->getPointerOperand()) && isSteady(Load))
    for (const User *By : Load->getPointerOperand()->users())
      if (const auto *Store = dyn_cast<StoreInst>(By);
          Store && Store->getPointerOperand() == Load->getPointerOperand())
        return dyn_cast<Argument>(Store->getValueOperand());
  return dyn_cast<Argument>(V);
}

bool isPointerAccess(const Instruction &I) {
  const auto *Call = dyn_cast<CallInst>(&I);
  const Function *Called = Call ? calleeOf(*Call) : nullptr;
  const StringRef Scope = Called ? libraryScope(*Called) : "";
  if (Scope != "unique_ptr" && Scope != "shared_ptr" &&
      !startsWith(Scope, "__shared_ptr"))
    return false;
  const std::string Name = plainName(*Called);
  return endsWith(Name, "::operator->") || endsWith(Name, "::get");
}

bool isSameExpression(const Value *A, const Value *B) {
  if (A == B)
    return true;
  const auto *First = dyn_cast<Instruction>(A),
             *Second = dyn_cast<Instruction>(B);
  return First && Second && First->isSameOperationAs(Second) &&
         std::equal(First->op_begin(), First->op_end(), Second->op_begin(),
                    [&](const Value *X, const Value *Y) {
                      return (isArithmetic(*First) || addressReadBy(*First)) &&
                             isSameExpression(X, Y);
                    }) &&
         First->getNumOperands() != 0;
}

bool EarlyOperands::isReadable(const Value *Address) const {
  const Value *Base = Address->stripInBoundsConstantOffsets();
  if (CallFollows || isa<AllocaInst>(Base))
    return true;
  if (const auto *Variable = dyn_cast<GlobalVariable>(Base))
    return !Variable->hasExternalWeakLinkage();
  if (!isSteady(Base))
    return false;
  if (const Argument *Given = parameterOf(Base);
      Given && Given->getDereferenceableBytes())
    return true;
  // On every way here the program has read from the object, and kept it since.
  SmallPtrSet<const BasicBlock *, 8> Seen;
  SmallVector<const Instruction *, 8> Ways{&At};
  while (!Ways.empty()) {
    const Instruction *I = Ways.pop_back_val();
    const BasicBlock *Block = I->getParent();
    for (; I; I = I->getPrevNode()) {
      if (mayGiveAway(*I, Base))
        return false;
      if (reads(*I, Base))
        break;
    }
    if (I)
      continue;
    if (Block->isEntryBlock())
      return false;
    for (const BasicBlock *Earlier : predecessors(Block))
      if (Seen.insert(Earlier).second)
        Ways.push_back(Earlier->getTerminator());
  }
  return true;
}

bool EarlyOperands::isUnchanged(const Value *Address) const {
  const auto *Local =
      dyn_cast<AllocaInst>(Address->stripInBoundsConstantOffsets());
  return !Local || none_of(Local->users(), [&](const User *By) {
    const auto &I = *cast<Instruction>(By);
    return (isa<StoreInst>(I) || I.isLifetimeStartOrEnd()) && LiesBetween(I);
  });
}

bool EarlyOperands::plan(Value *V, Plan &Steps) const {
  auto *I = dyn_cast<Instruction>(V);
  if (!I || Dominators.dominates(I, &At) || is_contained(Steps, I))
    return true;
  const Value *Read = addressReadBy(*I);
  if (Read ? !isUnchanged(Read) || !isReadable(Read) : !isArithmetic(*I))
    return false;
  if (!all_of(I->operands(), [&](Value *Part) { return plan(Part, Steps); }))
    return false;
  Steps.push_back(I);
  return Steps.size() <= LongestPlan;
}

Value *EarlyOperands::copy(Builder &B, Value *V, const Plan &Steps) {
  SmallDenseMap<Value *, Value *, 8> Copies;
  for (Instruction *Step : Steps) {
    Instruction *Copy = Step->clone();
    // What was promised of the original need not hold here.
    Copy->dropUnknownNonDebugMetadata();
    Copy->dropPoisonGeneratingFlags();
    for (Use &Part : Copy->operands())
      if (Value *Known = Copies.lookup(Part))
        Part.set(Known);
    Copies[Step] = B.Insert(Copy);
  }
  Value *Copy = Copies.lookup(V);
  return Copy ? Copy : V;
}

} // namespace xrel
