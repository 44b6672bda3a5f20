//===- Claims.cpp - Flags that one thread at a time has set ---------------===//

#include "data/Claims.h"

#include "data/Conditions.h"
#include "primitives/Operands.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/CFG.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace xrel {
namespace {

/// How many blocks above a store its test is looked for.
constexpr unsigned FarthestClaimTest = 4;
/// How many casts, comparisons and copies may lie between a test and its
/// branch.
constexpr unsigned MostStepsToBranch = 12;

/// The constant that \p Of puts in its variable, or null.
const ConstantInt *constantWritten(const Access &Of) {
  if (!Of.Size || (Of.Does != Change::Store && Of.Does != Change::Swap))
    return nullptr;
  Value *Written = throughLocals(Of.Operand);
  while (isa<ZExtInst, TruncInst>(Written))
    Written = throughLocals(cast<Instruction>(Written)->getOperand(0));
  return dyn_cast<ConstantInt>(Written);
}

bool clearsFlag(const Access &Of) {
  const ConstantInt *Written = constantWritten(Of);
  return Written ? Written->isZero()
                 : Of.IsAtomic && Of.Size && Of.Does == Change::Subtract;
}

/// If the store \p Of runs only once a test, under a lock that is still held,
/// has found its variable clear, returns the read of that test.
Instruction *findTestForClear(const Access &Of, Summaries &Code,
                              const DominatorTree &Dominators) {
  Conditions Tests(Code, Dominators);
  const DomTreeNode *Node = Dominators.getNode(Of.At->getParent());
  for (unsigned Up = 0; Node && Up < FarthestClaimTest;
       ++Up, Node = Node->getIDom()) {
    BasicBlock *To = Node->getBlock(), *From = To->getSinglePredecessor();
    const Condition Found = From ? Tests.onEdge(From, To) : Condition();
    for (const Reading &R : Found.Readings)
      if (R.Of && isSameExpression(R.Of.Address, Of.Address) &&
          R.Says.truth(R.At->getType()) == false && Code.locksAt(*R.At))
        return R.At;
    for (Instruction &I : *To) {
      if (&I == Of.At)
        break;
      if (Code.of(I) & May::Lock)
        return nullptr;
    }
  }
  return nullptr;
}

/// The one instruction that reads \p V, which may be a local. Null if several
/// do.
Instruction *onlyReader(Value &V) {
  Instruction *Only = nullptr;
  for (User *Each : V.users()) {
    auto *I = cast<Instruction>(Each);
    if (I->isLifetimeStartOrEnd() ||
        (isa<StoreInst>(I) && I->getOperand(1) == &V))
      continue;
    if (std::exchange(Only, I))
      return nullptr;
  }
  return Only;
}

/// Where a claim goes on if it succeeds, and if it fails.
struct Outcomes {
  BasicBlock *Won = nullptr, *Lost = nullptr;
};

/// Empty unless \p Test is used for nothing but one branch. \p IsSet says
/// whether it is nonzero on success.
Outcomes outcomesOf(Instruction &Test, bool IsSet) {
  Instruction *I = &Test;
  for (unsigned Steps = 0; Steps < MostStepsToBranch && (I = onlyReader(*I));
       ++Steps) {
    if (auto *Branch = dyn_cast<BranchInst>(I))
      return {Branch->getSuccessor(!IsSet), Branch->getSuccessor(IsSet)};
    const auto *Other = I->getNumOperands() == 2
                            ? dyn_cast<ConstantInt>(I->getOperand(1))
                            : nullptr;
    const auto *Compare = dyn_cast<ICmpInst>(I);
    if (Compare && Compare->isEquality() && Other && Other->isZero())
      IsSet ^= Compare->isTrueWhenEqual();
    else if (I->getOpcode() == Instruction::Xor && Other &&
             Other->getBitWidth() == 1)
      IsSet ^= Other->isOne();
    else if (isa<StoreInst>(I) && isa<AllocaInst>(I->getOperand(1)))
      I = cast<AllocaInst>(I->getOperand(1));
    else if (!isa<LoadInst, CastInst>(I))
      break;
  }
  return {};
}

/// The writes that clear some field, and the calls that lead to them.
using Clearers = SmallPtrSet<const Instruction *, 8>;

void addWithCallers(Clearers &All, const Instruction &Clear) {
  SmallVector<const Instruction *, 8> Work{&Clear};
  while (!Work.empty())
    if (const Instruction *Next = Work.pop_back_val(); All.insert(Next).second)
      append_range(Work, callsTo(*Next->getFunction()));
}

/// Whether a thread that finds the flag set goes on just as the one that set it
/// does, as in `if (!Dirty.exchange(true)) wake();`. It does if it only skips
/// some code which neither clears the flag nor leaves word that it ran.
bool keepsNobodyOut(const Access &Of, Outcomes After, const Clearers &Clears,
                    const DominatorTree &Dominators) {
  if (!After.Won || !After.Won->getSinglePredecessor() ||
      isa<PHINode>(After.Lost->front()) ||
      Dominators.dominates(After.Lost, After.Won))
    return false;
  const auto IsSkipped = [&](const BasicBlock *Block) {
    return Dominators.dominates(After.Won, Block);
  };
  const auto LeavesWord = [&](Instruction &I) {
    auto *Store = dyn_cast<StoreInst>(&I);
    if (!Store || Store == Of.At)
      return false;
    if (!isa<AllocaInst>(Store->getPointerOperand()))
      return isa<Constant>(Store->getValueOperand());
    return any_of(Store->getPointerOperand()->users(), [&](const User *Each) {
      const auto *Use = cast<Instruction>(Each);
      return !Use->isLifetimeStartOrEnd() && !IsSkipped(Use->getParent());
    });
  };
  bool Rejoins = false;
  SmallSetVector<BasicBlock *, 8> Skipped;
  Skipped.insert(After.Won);
  for (size_t Done = 0; Done < Skipped.size(); ++Done) {
    BasicBlock *Block = Skipped[Done];
    if (isa<ReturnInst>(Block->getTerminator()) ||
        any_of(*Block, [&](Instruction &I) {
          return Clears.contains(&I) || LeavesWord(I);
        }))
      return false;
    for (BasicBlock *Next : successors(Block)) {
      if (Next == After.Lost)
        Rejoins = true;
      else if (Next->isEHPad())
        continue;
      else if (IsSkipped(Next))
        Skipped.insert(Next);
      else
        return false;
    }
  }
  return Rejoins;
}

/// Whether the update \p Of, just before \p B, found its variable clear.
Value *foundClear(Builder &B, const Access &Of) {
  if (Of.Gives == Answer::None)
    return B.getTrue();
  if (Of.Gives == Answer::Value)
    return B.CreateIsNull(Of.At);
  if (!isa<CallBase>(Of.At))
    return B.CreateAnd(B.CreateExtractValue(Of.At, 1),
                       B.CreateIsNull(Of.Expected));
  // What it expects may be another thread's to free once it has succeeded.
  Builder Early(Of.At);
  return B.CreateAnd(B.CreateIsNotNull(Of.At),
                     B.CreateIsNull(Early.load(B.getIntNTy(8 * Of.Size),
                                               Of.Expected, Align(1))));
}

/// Other writes of a constructor are to its own object, but a guard's takes the
/// flag that it is given.
void addGuardsSwaps(Summaries &Code, ArrayRef<Function *> Open,
                    SmallVectorImpl<Access> &Writes) {
  for (Function *F : Open)
    if (isConstructor(*F))
      for (Instruction &I : instructions(*F))
        if (const Access Of = Code.accessOf(I);
            Of.IsAtomic && Of.Gives != Answer::None && constantWritten(Of) &&
            !Code.locksAt(I))
          Writes.push_back(Of);
}

} // namespace

bool Claims::Write::mayMeet(const Write &Other) const {
  // Most steps down are those of counts, which should have no hook.
  return In.Key == Other.In.Key ||
         ((!In.IsNamed || !Other.In.IsNamed) && Of.Size == Other.Of.Size &&
          Of.IsAtomic == Other.Of.IsAtomic && Of.Does != Change::Subtract &&
          Other.Of.Does != Change::Subtract);
}

Claims::Claims(Summaries &Code, Fields &Keys, const WriteList &Listed,
               ArrayRef<Function *> Open) {
  SmallVector<Access, 0> Writes;
  for (const auto &[At, IsLocked] : Listed)
    Writes.push_back(Code.accessOf(*At));
  addGuardsSwaps(Code, Open, Writes);
  for (const Access &Of : Writes)
    if (clearsFlag(Of))
      Clearing.push_back({Of, Keys.of(Of)});

  DominatorTree Dominators;
  const Function *Analysed = nullptr;
  for (const Access &Of : Writes) {
    const ConstantInt *Written = constantWritten(Of);
    const bool Swaps = Of.Gives != Answer::None;
    if (!Written || Written->isZero() ||
        (Swaps ? Of.At->use_empty() : !Code.locksAt(*Of.At)))
      continue;
    const Write New = {Of, Keys.of(Of)};
    const auto Undoes = [&](const Write &Each) { return Each.mayMeet(New); };
    if (none_of(Clearing, Undoes))
      continue;
    if (Function *F = Of.At->getFunction(); std::exchange(Analysed, F) != F)
      Dominators.recalculate(*F);
    Instruction *Test = Swaps ? Of.At : findTestForClear(Of, Code, Dominators);
    if (!Test)
      continue;
    Clearers Clears;
    for (const Write &Each : make_filter_range(Clearing, Undoes))
      addWithCallers(Clears, *Each.Of.At);
    if (!keepsNobodyOut(Of, outcomesOf(*Test, Of.Gives == Answer::Swapped),
                        Clears, Dominators))
      Claiming.push_back(New);
  }
  erase_if(Clearing, [&](const Write &Clear) {
    return none_of(Claiming,
                   [&](const Write &Each) { return Each.mayMeet(Clear); });
  });
}

void Claims::announce(Emitter &Out) const {
  for (const auto &[Of, In] : Claiming) {
    Instruction *Next = after(*Of.At);
    Builder Test(Next);
    Builder B(onlyIf(foundClear(Test, Of), Next));
    Out.call(B, abi::Hook::Claim, Of.Address, B.getInt64(In.Key | 1), nullptr);
  }
  for (const auto &[Of, In] : Clearing) {
    Builder B(after(*Of.At));
    Out.call(B, abi::Hook::Claim, Of.Address, nullptr, nullptr);
  }
}

} // namespace xrel
