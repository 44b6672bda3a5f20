//===- Signals.cpp - Announcing a notification in time --------------------===//

#include "Compat.h"
#include "primitives/Callees.h"
#include "primitives/Operands.h"
#include "primitives/Steps.h"

#include "llvm/IR/IntrinsicInst.h"

#include <optional>

using namespace llvm;

namespace xrel {
namespace {

constexpr const char *AtomicWrites[] = {"store",    "exchange",     "fetch",
                                        "operator", "test_and_set", "clear"};

bool isNotification(const Match &Found) {
  return Found.is(abi::Op::Signal) && Found.Call->arg_size() == 1 &&
         (Found.Model->Kind == abi::Kind::Condition ||
          Found.Model->Kind == abi::Kind::Atomic);
}

/// Whether \p I drops a lock or writes to an atomic.
bool mayLetWaiterThrough(Instruction &I) {
  const auto *Call = dyn_cast<CallBase>(&I);
  if (!Call)
    return I.isAtomic() && !isa<LoadInst>(I);
  const Function *Called = calleeOf(*Call);
  if (!Called)
    return false;
  if (guessLocking(*Called) == Locking::Drops)
    return true;
  if (!startsWith(libraryScope(*Called).ltrim('_'), "atomic"))
    return false;
  const std::string Name = plainName(*Called);
  return any_of(AtomicWrites, [&](const char *Word) {
    return StringRef(Name).contains(Word);
  });
}

/// The instruction that always runs just before \p I, and always leads to it.
Instruction *previous(Instruction &I) {
  if (Instruction *Earlier = I.getPrevNode())
    return Earlier;
  BasicBlock *From = I.getParent()->getSinglePredecessor();
  if (!From || I.isEHPad())
    return nullptr;
  Instruction *Last = From->getTerminator();
  return isa<InvokeInst>(Last) || From->getSingleSuccessor() ? Last : nullptr;
}

/// Unoptimized code passes an atomic's operands through local variables.
bool isBookkeeping(const Instruction &I) {
  const auto *Store = dyn_cast<StoreInst>(&I);
  return !I.mayHaveSideEffects() || I.isLifetimeStartOrEnd() ||
         isPointerAccess(I) ||
         (Store && isa<AllocaInst>(Store->getPointerOperand()));
}

} // namespace

void hoistSignals(const Catalog &Known, Function &F) {
  std::optional<DominatorTree> Dominators;
  for (const Match &Signal : Known.matches(F)) {
    if (!isNotification(Signal))
      continue;
    Instruction *Target = nullptr;
    SmallPtrSet<const Instruction *, 32> Passed, Between;
    for (Instruction *I = previous(*Signal.Call); I && Passed.insert(I).second;
         I = previous(*I)) {
      if (isNotification(Known.match(*I)) || isBookkeeping(*I))
        continue;
      if (!mayLetWaiterThrough(*I))
        break;
      Target = I;
      Between = Passed;
    }
    if (!Target)
      continue;

    if (!Dominators)
      Dominators.emplace(F);
    const auto LiesBetween = [&](const Instruction &I) {
      return Between.contains(&I);
    };
    Value *Object = Signal.Call->getArgOperand(0);
    EarlyOperands::Plan Steps;
    if (!EarlyOperands(*Dominators, *Target, LiesBetween, true)
             .plan(Object, Steps))
      continue;
    Builder B(Target, Signal.Call->getDebugLoc());
    CallInst *Copy = B.CreateCall(Signal.Call->getFunctionType(),
                                  Signal.Call->getCalledOperand(),
                                  EarlyOperands::copy(B, Object, Steps));
    Copy->setDoesNotThrow();
    Copy->addFnAttr(Attribute::get(F.getContext(), HookOnly));
    Signal.Call->addFnAttr(Attribute::get(F.getContext(), NoHook));
  }
}

} // namespace xrel
