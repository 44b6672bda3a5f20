//===- Paths.cpp - The ways through calls and functions -------------------===//

#include "Paths.h"

#include "Compat.h"

#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

namespace xrel {
namespace {

/// A call that must be a tail call can have nothing after it.
void allowCodeAfter(CallInst *Call) {
  if (Call && Call->isMustTailCall())
    Call->setTailCallKind(CallInst::TCK_None);
}

bool canBecomeInvoke(const CallInst &Call) {
  return !Call.doesNotThrow() && !Call.getFunction()->doesNotThrow() &&
         !Call.isInlineAsm() &&
         Call.getIntrinsicID() == Intrinsic::not_intrinsic;
}

/// C++'s personality only if the module is sure to be linked with its library.
void ensurePersonality(Function &F) {
  if (F.hasPersonalityFn())
    return;
  Module &M = *F.getParent();
  const char *Name = "__gxx_personality_v0";
  if (!M.getFunction(Name))
    Name = "__gcc_personality_v0";
  F.setPersonalityFn(cast<Constant>(
      M.getOrInsertFunction(
           Name, FunctionType::get(Type::getInt32Ty(M.getContext()), true))
          .getCallee()));
}

/// A landing pad that only lets the exception go on.
BasicBlock *addCleanup(Function &F, const DebugLoc &Position) {
  ensurePersonality(F);
  IRBuilder<> B(BasicBlock::Create(F.getContext(), "xrel.unwind", &F));
  B.SetCurrentDebugLocation(Position);
  LandingPadInst *Pad = B.CreateLandingPad(
      StructType::get(pointerTo(B.getInt8Ty()), B.getInt32Ty()), 0);
  Pad->setCleanup(true);
  B.CreateResume(Pad);
  return B.GetInsertBlock();
}

InvokeInst *makeInvoke(CallInst &Call, BasicBlock *Cleanup) {
  allowCodeAfter(&Call);
  BasicBlock *Block = Call.getParent();
  changeToInvokeAndSplitBasicBlock(&Call, Cleanup);
  return cast<InvokeInst>(Block->getTerminator());
}

} // namespace

Instruction *afterReturn(CallBase &Call) {
  auto *Invoke = dyn_cast<InvokeInst>(&Call);
  if (!Invoke) {
    allowCodeAfter(dyn_cast<CallInst>(&Call));
    return Call.getNextNode();
  }
  BasicBlock *Next = Invoke->getNormalDest();
  if (!Next->getSinglePredecessor())
    Next = SplitEdge(Invoke->getParent(), Next);
  return &*Next->getFirstInsertionPt();
}

Instruction *after(Instruction &I) {
  auto *Call = dyn_cast<CallBase>(&I);
  return Call ? afterReturn(*Call) : I.getNextNode();
}

Instruction *afterThrow(CallBase *&Call) {
  if (auto *Plain = dyn_cast<CallInst>(Call); Plain && canBecomeInvoke(*Plain))
    Call = makeInvoke(*Plain,
                      addCleanup(*Call->getFunction(), Call->getDebugLoc()));
  auto *Invoke = dyn_cast<InvokeInst>(Call);
  if (!Invoke || !Invoke->getUnwindDest()->isLandingPad())
    return nullptr;
  if (!Invoke->getUnwindDest()->getSinglePredecessor()) {
    SmallVector<BasicBlock *, 2> Pads;
    SplitLandingPadPredecessors(Invoke->getUnwindDest(), Invoke->getParent(),
                                ".xrel", ".rest", Pads);
  }
  // Otherwise the pad would be entered only by what it catches.
  Invoke->getLandingPadInst()->setCleanup(true);
  return Invoke->getLandingPadInst()->getNextNode();
}

Instruction *onEdge(Instruction &Branch, BasicBlock *To) {
  if (To->getUniquePredecessor())
    return &*To->getFirstInsertionPt();
  BasicBlock *Middle =
      SplitBlockPredecessors(To, Branch.getParent(), ".xrel.edge");
  return Middle ? Middle->getTerminator() : nullptr;
}

Instruction *onlyIf(Value *Condition, Instruction *Before, MDNode *Odds) {
  if (Condition == ConstantInt::getTrue(Condition->getContext()))
    return Before;
  return SplitBlockAndInsertIfThen(Condition, positionOf(Before), false, Odds);
}

Instruction *afterEntry(Function &F) {
  Instruction *First = &F.getEntryBlock().front();
  while (isa<AllocaInst>(First))
    First = First->getNextNode();
  return First;
}

SmallVector<Instruction *, 4> pathsOut(Function &F) {
  SmallVector<CallInst *, 16> Throwing;
  for (Instruction &I : instructions(F)) {
    if (auto *Call = dyn_cast<CallInst>(&I)) {
      if (canBecomeInvoke(*Call) && !Call->isMustTailCall())
        Throwing.push_back(Call);
    } else if (auto *Pad = dyn_cast<LandingPadInst>(&I)) {
      Pad->setCleanup(true);
    }
  }
  if (!Throwing.empty()) {
    BasicBlock *Cleanup = addCleanup(F, DebugLoc());
    for (CallInst *Call : Throwing)
      makeInvoke(*Call, Cleanup);
  }

  SmallVector<Instruction *, 4> Exits;
  for (BasicBlock &Block : F)
    if (CallInst *Last = Block.getTerminatingMustTailCall())
      Exits.push_back(Last);
    else if (isa<ReturnInst, ResumeInst>(Block.getTerminator()))
      Exits.push_back(Block.getTerminator());
  return Exits;
}

} // namespace xrel
