//===- Notices.cpp - Writes that nobody is told of ------------------------===//

#include "data/Notices.h"

#include "llvm/IR/CFG.h"

using namespace llvm;

namespace xrel {
namespace {

constexpr unsigned MayTell = May::Notify | May::Signal | May::Anything;

/// A search that meets more blocks than this gives up.
constexpr size_t FarthestBlock = 64;

bool unlocks(const Instruction &I) { return guessLocking(I) == Locking::Drops; }

bool isQuietAfter(Instruction &Write, Summaries &Code) {
  // An instruction, and whether the way to it has unlocked.
  using Point = PointerIntPair<Instruction *, 1, bool>;
  SmallVector<Point, 8> Pending = {{&Write, false}};
  SmallDenseSet<Point, 16> Seen;
  while (!Pending.empty()) {
    bool HasUnlocked = Pending.back().getInt();
    for (Instruction *I = Pending.pop_back_val().getPointer(); I;
         I = I->getNextNode()) {
      const unsigned Does = Code.of(*I);
      if (Does & MayTell || Seen.size() > FarthestBlock)
        return false;
      if (Does & (May::Wait | May::WaitOnCondition) ||
          (HasUnlocked && Does & May::Lock))
        break;
      HasUnlocked |= unlocks(*I);
      // The caller may notify, if it has the lock or is told that there is a
      // need.
      if (const auto *Return = dyn_cast<ReturnInst>(I))
        if (const Value *Result = Return->getReturnValue();
            !HasUnlocked || (Result && !isa<ConstantPointerNull>(Result)))
          return false;
      if (I->isTerminator())
        for (BasicBlock *Next : successors(I))
          if (const Point Start(&Next->front(), HasUnlocked);
              !Next->isEHPad() && Seen.insert(Start).second)
            Pending.push_back(Start);
    }
  }
  return true;
}

bool isQuietBefore(Instruction &Write, bool IsAtomic, Summaries &Code) {
  SmallVector<Instruction *, 8> Pending = {&Write};
  SmallPtrSet<BasicBlock *, 16> Seen;
  while (!Pending.empty()) {
    Instruction *I = Pending.pop_back_val();
    BasicBlock *Block = I->getParent();
    for (; I; I = I->getPrevNode()) {
      const unsigned Does = Code.of(*I);
      if (Does & (IsAtomic ? unsigned{May::Notify} : MayTell) ||
          Seen.size() > FarthestBlock)
        return false;
      if (Does & May::Lock || (IsAtomic && unlocks(*I)))
        break;
    }
    if (I)
      continue;
    if (pred_empty(Block) && !IsAtomic)
      return false;
    for (BasicBlock *Earlier : predecessors(Block))
      if (Seen.insert(Earlier).second)
        Pending.push_back(Earlier->getTerminator());
  }
  return true;
}

} // namespace

bool isUnnotified(Instruction &Write, bool IsAtomic, Summaries &Code) {
  return isQuietAfter(Write, Code) && isQuietBefore(Write, IsAtomic, Code);
}

} // namespace xrel
