//===- Inlining.cpp - Bringing guards into the user's function ------------===//
//
// Inlined, the call that lock_guard makes has the user's line and names the
// user's mutex, at every level of optimization.
//
//===----------------------------------------------------------------------===//

#include "primitives/Steps.h"

#include "llvm/Analysis/InlineCost.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Cloning.h"
#include "llvm/Transforms/Utils/PromoteMemToReg.h"

using namespace llvm;

namespace xrel {
namespace {

/// How many instructions lie between a guard's first store and its lock, at
/// most.
constexpr unsigned ForwardingDistance = 64;

struct Address {
  Address(Value *Pointer, const DataLayout &Layout)
      : Offset(Layout.getIndexTypeSizeInBits(Pointer->getType()), 0),
        Base(Pointer->stripAndAccumulateConstantOffsets(Layout, Offset,
                                                        false)) {}
  APInt Offset;
  Value *Base;
};

/// What \p Load is sure to read, if that was stored just before.
Value *storedValue(LoadInst &Load) {
  const DataLayout &Layout = Load.getModule()->getDataLayout();
  const Address Read(Load.getPointerOperand(), Layout);
  Instruction *I = &Load;
  for (unsigned Steps = 0; Steps < ForwardingDistance; ++Steps) {
    BasicBlock *Earlier = I->getParent()->getSinglePredecessor();
    I = I->getPrevNode() ? I->getPrevNode()
        : Earlier        ? &Earlier->back()
                         : nullptr;
    if (!I)
      return nullptr;
    auto *Store = dyn_cast<StoreInst>(I);
    if (!Store) {
      if (I->mayWriteToMemory() && !I->isLifetimeStartOrEnd())
        return nullptr;
      continue;
    }
    const Address Written(Store->getPointerOperand(), Layout);
    if (Written.Base != Read.Base)
      return nullptr;
    if (Written.Offset == Read.Offset)
      return Store->getValueOperand();
    if (Written.Offset.slt(Read.Offset + Layout.getPointerSize()))
      return nullptr;
  }
  return nullptr;
}

/// A guard stores its mutex's address and reads it back to lock it.
void forwardMutex(CallBase &Call) {
  auto *Load =
      Call.arg_empty() ? nullptr : dyn_cast<LoadInst>(Call.getArgOperand(0));
  if (!Load || !Load->isSimple() || !Load->getType()->isPointerTy())
    return;
  if (Value *Stored = storedValue(*Load);
      Stored && Stored->getType() == Load->getType())
    Call.setArgOperand(0, Stored);
}

bool isInlined(const Match &Found) {
  return Found && Found.Model->Form == Shape::Inline;
}

bool callsGuard(const Match &Found) {
  const library::Rows &Described = Found.Of->Described;
  return Described.empty() ? isGuard(libraryScope(*calleeOf(*Found.Call)))
                           : Described.All[0]->Does == library::Role::Guard;
}

void markTests(Function &Guard) {
  for (BasicBlock &Block : Guard)
    if (Instruction *End = Block.getTerminator();
        End->getNumSuccessors() > 1 && isa<BranchInst>(End))
      End->setMetadata(GuardsOwnTest, MDNode::get(Guard.getContext(), {}));
}

StringRef writtenAs(const CallBase &Call) {
  return Call.getAttributes().getFnAttr(WrittenAsAttribute).getValueAsString();
}

} // namespace

bool canInline(const CallBase &Call) {
  Function *F = Call.getCalledFunction();
  const auto DependsOnFrame = [](const Instruction &I) {
    const auto *Inner = dyn_cast<CallBase>(&I);
    return Inner && (Inner->getIntrinsicID() == Intrinsic::returnaddress ||
                     Inner->getIntrinsicID() == Intrinsic::frameaddress);
  };
  // The sanitizers run later, and go by the attributes of the caller.
  return F && isInlineViable(*F).isSuccess() &&
         AttributeFuncs::areInlineCompatible(*Call.getCaller(), *F) &&
         F->getFnAttribute("target-features") ==
             Call.getCaller()->getFnAttribute("target-features") &&
         none_of(instructions(*F), DependsOnFrame);
}

void promoteLocals(Function &F, ArrayRef<AllocaInst *> Locals) {
  SmallVector<AllocaInst *, 32> Plain;
  copy_if(Locals, std::back_inserter(Plain), isAllocaPromotable);
  DominatorTree Dominators(F);
  PromoteMemToReg(Plain, Dominators);
}

bool inlineGuards(const Catalog &Known, Function &F) {
  SmallVector<Match, 16> Pending = Known.matches(F);
  SmallVector<AllocaInst *, 32> Locals;
  SmallVector<CallBase *, 32> Exposed;
  bool Changed = false;
  while (!Pending.empty()) {
    const Match Next = Pending.pop_back_val();
    if (!isInlined(Next))
      continue;
    // Reports speak of a guard's mutex, but of a jthread rather than its
    // thread.
    const StringRef Name =
        callsGuard(Next) ? writtenAs(*Next.Call) : Next.shownName();
    if (callsGuard(Next) && !Next.Of->Described.empty())
      markTests(*calleeOf(*Next.Call));
    InlineFunctionInfo Result;
    if (!InlineFunction(*Next.Call, Result).isSuccess())
      continue;
    Changed = true;
    append_range(Locals, Result.StaticAllocas);
    for (CallBase *Inner : Result.InlinedCallSites) {
      const Match Found = Known.match(*Inner);
      if (Found && !Name.empty())
        Inner->addFnAttr(
            Attribute::get(F.getContext(), WrittenAsAttribute, Name));
      if (isInlined(Found))
        Pending.push_back(Found);
      else
        Exposed.push_back(Inner);
    }
  }
  if (!Changed)
    return false;

  promoteLocals(F, Locals);
  for (CallBase *Call : Exposed)
    forwardMutex(*Call);
  return true;
}

} // namespace xrel
