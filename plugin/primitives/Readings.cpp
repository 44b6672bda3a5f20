//===- Readings.cpp - What a branch says about a flag in memory -----------===//

#include "primitives/Readings.h"

#include "primitives/Operands.h"

#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace xrel {
namespace {

/// How many values are looked at for one edge, and how deep getters may nest.
constexpr unsigned MostValuesRead = 64, DeepestGetter = 3;

using GetterCalls = SmallVector<CallBase *, 2>;

Claim truthIs(bool Truth) { return {true, APInt(1, Truth)}; }

/// The one value that the local read by \p Load is ever given, or null. Leaves
/// out constants that \p Known rules out.
Value *assignedValue(LoadInst &Load, const Claim *Known = nullptr) {
  auto *Local = dyn_cast<AllocaInst>(Load.getPointerOperand());
  if (!Local)
    return nullptr;
  Value *Only = nullptr;
  for (User *By : Local->users()) {
    if (isa<LoadInst>(By) || cast<Instruction>(By)->isLifetimeStartOrEnd() ||
        (isa<BitCastInst>(By) && all_of(By->users(), [](const User *Each) {
           return cast<Instruction>(Each)->isLifetimeStartOrEnd();
         })))
      continue;
    auto *Store = dyn_cast<StoreInst>(By);
    Value *Given = Store ? Store->getValueOperand() : Local;
    if (Given == Local || Given->getType() != Load.getType())
      return nullptr;
    if (const auto *Number = dyn_cast<ConstantInt>(Given);
        Number && Known && !Known->holdsFor(Number->getValue()))
      continue;
    if (Only)
      return nullptr;
    Only = Given;
  }
  return Only;
}

/// What \p Call returns, if its callee has no branch and no effect. Else null.
Value *getterResult(const CallBase &Call, unsigned Depth) {
  Function *F = Call.getCalledFunction();
  if (!F || Depth >= DeepestGetter || F->size() != 1 || F->isInterposable() ||
      F->getFunctionType() != Call.getFunctionType())
    return nullptr;
  for (const Instruction &I : F->front()) {
    const auto *Store = dyn_cast<StoreInst>(&I);
    const auto *Inner = dyn_cast<CallBase>(&I);
    if (I.isAtomic() ||
        (I.mayHaveSideEffects() && !isa<LoadInst>(I) &&
         !I.isLifetimeStartOrEnd() && !isPointerAccess(I) &&
         !(Store && isa<AllocaInst>(Store->getPointerOperand())) &&
         !(Inner && getterResult(*Inner, Depth + 1))))
      return nullptr;
  }
  const auto *Return = dyn_cast<ReturnInst>(F->front().getTerminator());
  return Return ? Return->getReturnValue() : nullptr;
}

/// Computes \p V, of the innermost of \p Getters, in the function that calls
/// the outermost. Null if it cannot be done. Without \p B, only finds that out.
Value *computeOutside(Builder *B, Value *V, ArrayRef<CallBase *> Getters,
                      unsigned Depth = 0) {
  if (Getters.empty() || isa<Constant>(V))
    return V;
  if (Depth == MostValuesRead)
    return nullptr;
  if (const auto *Given = dyn_cast<Argument>(V))
    return computeOutside(B, Getters.back()->getArgOperand(Given->getArgNo()),
                          Getters.drop_back(), Depth + 1);
  auto *I = cast<Instruction>(V);
  auto *Load = dyn_cast<LoadInst>(I);
  if (Value *Assigned = Load ? assignedValue(*Load) : nullptr)
    return computeOutside(B, Assigned, Getters, Depth + 1);
  if (!isa<GetElementPtrInst, CastInst>(I) && !(Load && Load->isSimple()) &&
      !(isa<CallInst>(I) && isPointerAccess(*I)))
    return nullptr;

  SmallVector<Value *, 4> Inputs;
  for (Value *Each : I->operands())
    if (!Inputs.emplace_back(computeOutside(B, Each, Getters, Depth + 1)))
      return nullptr;
  if (!B)
    return V;
  Instruction *Copy = I->clone();
  Copy->dropUnknownNonDebugMetadata();
  Copy->setDebugLoc({});
  for (unsigned Index = 0; Index < Inputs.size(); ++Index)
    Copy->setOperand(Index, Inputs[Index]);
  return B->Insert(Copy);
}

/// Follows a claim about a value back to the loads that it is a claim about.
class ClaimFollower {
public:
  SmallVector<Reading, 2> Found;

  void follow(Value *V, const Claim &Known, GetterCalls Getters) {
    if (!V || !V->getType()->isIntegerTy() || ++Steps > MostValuesRead)
      return;
    if (auto *Load = dyn_cast<LoadInst>(V)) {
      if (isa<AllocaInst>(Load->getPointerOperand()))
        follow(assignedValue(*Load, &Known), Known, Getters);
      else if (!Load->isAtomic() && Known.IsEqual != Known.To.isZero() &&
               computeOutside(nullptr, Load->getPointerOperand(), Getters))
        Found.push_back({Load, Known, Getters});
    } else if (isa<ZExtInst, SExtInst>(V)) {
      Value *Narrow = cast<CastInst>(V)->getOperand(0);
      const unsigned Bits = Narrow->getType()->getIntegerBitWidth();
      if (isa<ZExtInst>(V) ? Known.To.isIntN(Bits)
                           : Known.To.isSignedIntN(Bits))
        follow(Narrow, {Known.IsEqual, Known.To.trunc(Bits)}, Getters);
    } else if (auto *Call = dyn_cast<CallBase>(V)) {
      if (Call->getIntrinsicID() == Intrinsic::expect ||
          Call->getIntrinsicID() == Intrinsic::expect_with_probability)
        return follow(Call->getArgOperand(0), Known, Getters);
      Value *Result = getterResult(*Call, Getters.size());
      Getters.push_back(Call);
      follow(Result, Known, Getters);
    } else if (const auto *Given = dyn_cast<Argument>(V)) {
      if (const CallBase *From =
              Getters.empty() ? nullptr : Getters.pop_back_val())
        follow(From->getArgOperand(Given->getArgNo()), Known, Getters);
    } else if (auto *I = dyn_cast<Instruction>(V);
               I && I->getType()->isIntegerTy(1)) {
      followTruth(*I, Known.holdsFor(APInt(1, 1)), Getters);
    }
  }

  void followEdge(Instruction &Branch, unsigned Index) {
    if (auto *Switch = dyn_cast<SwitchInst>(&Branch); Switch && Index) {
      const auto Case = Switch->case_begin() + (Index - 1);
      follow(Switch->getCondition(), {true, Case->getCaseValue()->getValue()},
             {});
    } else if (auto *If = dyn_cast<BranchInst>(&Branch);
               If && If->isConditional()) {
      follow(If->getCondition(), truthIs(Index == 0), {});
    }
  }

private:
  void followTruth(Instruction &I, bool Truth, const GetterCalls &Getters) {
    if (isa<TruncInst>(I)) {
      // This is how a bool is read.
      const unsigned Bits = I.getOperand(0)->getType()->getIntegerBitWidth();
      follow(I.getOperand(0), {!Truth, APInt(Bits, 0)}, Getters);
    } else if (auto *Choice = dyn_cast<PHINode>(&I)) {
      followShortCircuit(*Choice, Truth);
    } else if (const auto *Compare = dyn_cast<ICmpInst>(&I);
               Compare ? Compare->isEquality()
                       : I.getOpcode() == Instruction::Xor) {
      const bool IsEqual =
          Truth == (Compare && Compare->getPredicate() == ICmpInst::ICMP_EQ);
      for (const unsigned Side : {0U, 1U})
        if (const ConstantInt *Number = constantIn(I.getOperand(Side)))
          return follow(I.getOperand(1 - Side), {IsEqual, Number->getValue()},
                        Getters);
    }
  }

  /// `A && B` is true, and `A || B` false, only by way of B.
  void followShortCircuit(PHINode &Choice, bool Truth) {
    BasicBlock *Way = nullptr;
    for (BasicBlock *From : Choice.blocks()) {
      const auto *Fixed =
          dyn_cast<ConstantInt>(Choice.getIncomingValueForBlock(From));
      if (Fixed && Fixed->isOne() != Truth)
        continue;
      if (Way)
        return;
      Way = From;
    }
    if (!Way)
      return;
    follow(Choice.getIncomingValueForBlock(Way), truthIs(Truth), {});
    while (BasicBlock *From = Way->getSinglePredecessor()) {
      Instruction &Branch = *From->getTerminator();
      if (!isa<BranchInst>(Branch) || !is_contained(Choice.blocks(), From) ||
          ++Steps > MostValuesRead)
        break;
      followEdge(Branch, Branch.getSuccessor(0) != Way);
      Way = From;
    }
  }

  static const ConstantInt *constantIn(Value *V) {
    auto *Load = dyn_cast<LoadInst>(V);
    return dyn_cast_or_null<ConstantInt>(Load ? assignedValue(*Load) : V);
  }

  unsigned Steps = 0;
};

} // namespace

SmallVector<Reading, 2> readingsOn(Instruction &Branch, unsigned Index) {
  ClaimFollower Follower;
  Follower.followEdge(Branch, Index);
  return std::move(Follower.Found);
}

Value *onlyValueOf(LoadInst &Load) { return assignedValue(Load); }

Value *addressOf(Builder &B, const Reading &Flag) {
  return computeOutside(&B, Flag.Load->getPointerOperand(), Flag.Getters);
}

} // namespace xrel
