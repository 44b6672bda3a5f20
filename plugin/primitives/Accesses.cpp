//===- Accesses.cpp - Reads and writes of a word --------------------------===//

#include "primitives/Accesses.h"

#include "Compat.h"
#include "places/Index.h"
#include "primitives/Readings.h"

#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace xrel {
namespace {

/// Where \p V comes from, through locals, casts, tests for zero and getters.
/// Flips \p Nonzero for each negation on the way.
Value *testedValue(Value *V, bool &Nonzero) {
  for (unsigned Steps = 0; V && Steps < 32; ++Steps) {
    auto *I = dyn_cast<Instruction>(V);
    Value *Next = nullptr;
    if (auto *Load = dyn_cast<LoadInst>(V)) {
      Next = onlyValueOf(*Load);
    } else if (isa<ZExtInst, SExtInst, TruncInst, ExtractValueInst>(V)) {
      Next = I->getOperand(0);
    } else if (auto *Compare = dyn_cast<ICmpInst>(V)) {
      const auto *With = dyn_cast<ConstantInt>(I->getOperand(1));
      if (!With || !Compare->isEquality())
        break;
      Nonzero ^= With->isZero() == Compare->isTrueWhenEqual();
      Next = I->getOperand(0);
    } else if (auto *Call = dyn_cast<CallBase>(V)) {
      const Function *F = calleeOf(*Call);
      if (Call->getIntrinsicID() == Intrinsic::expect)
        Next = Call->getArgOperand(0);
      else if (F && F->size() == 1 && isUserCode(*F))
        if (const auto *Return = dyn_cast<ReturnInst>(&F->front().back()))
          Next = Return->getReturnValue();
    } else if (I && I->getOpcode() == Instruction::Xor &&
               I->getType()->isIntegerTy(1) &&
               isa<Constant>(I->getOperand(1))) {
      Nonzero = !Nonzero;
      Next = I->getOperand(0);
    }
    if (!Next)
      break;
    V = Next;
  }
  return V;
}

} // namespace

WordAccess wordAccessOf(Instruction &I) {
  if (auto *Load = dyn_cast<LoadInst>(&I))
    return {Load->getPointerOperand(), I.isAtomic(), true};
  if (auto *Store = dyn_cast<StoreInst>(&I))
    return {Store->getPointerOperand(), I.isAtomic(), false, true,
            Store->getValueOperand()};
  if (auto *Change = dyn_cast<AtomicRMWInst>(&I))
    return {Change->getPointerOperand(), true, true, true,
            Change->getOperation() == AtomicRMWInst::Xchg
                ? Change->getValOperand()
                : nullptr};
  if (auto *Swap = dyn_cast<AtomicCmpXchgInst>(&I))
    return {Swap->getPointerOperand(), true, true, true};
  auto *Call = dyn_cast<CallBase>(&I);
  const Function *F = Call && !Call->arg_empty() ? calleeOf(*Call) : nullptr;
  if (!F || !startsWith(libraryScope(*F).ltrim('_'), "atomic") ||
      !Call->getArgOperand(0)->getType()->isPointerTy())
    return {};
  const std::string Plain = plainName(*F);
  StringRef Name = StringRef(Plain).rsplit(':').second;
  Name.consume_front("atomic_");
  Name.consume_back("_explicit");
  Value *Address = Call->getArgOperand(0);
  if (Name == "load" || startsWith(Name, "operator "))
    return {Address, true, true};
  if (Call->arg_size() > 1 && (Name == "store" || Name == "operator=" ||
                               Name == "exchange" || Name == "atomic"))
    return {Address, true, Name == "exchange", true, Call->getArgOperand(1)};
  return {Address, true, !Call->getType()->isVoidTy(), Name != "atomic"};
}

WordAccess testedAccess(Instruction &I, unsigned &Taken) {
  auto *If = dyn_cast<BranchInst>(&I);
  if (!If || !If->isConditional())
    return {};
  bool Nonzero = true;
  auto *Read = dyn_cast<Instruction>(testedValue(If->getCondition(), Nonzero));
  Taken = Nonzero ? 0 : 1;
  return Read ? wordAccessOf(*Read) : WordAccess{};
}

const ConstantInt *numberWritten(const WordAccess &Access) {
  bool Nonzero = true;
  Value *Source = testedValue(Access.Written, Nonzero);
  return Nonzero ? dyn_cast_or_null<ConstantInt>(Source) : nullptr;
}

} // namespace xrel
