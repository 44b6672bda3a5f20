//===- Branches.cpp - The branches that order threads ---------------------===//

#include "data/Branches.h"

#include "primitives/Operands.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Op, abi::Relation;

constexpr unsigned LargestAccessor = 24, LargestQuery = 64, LongestDoom = 8;

/// Beside the bits of May, what the code of one block does itself.
constexpr unsigned Collects = 1U << 16, SetsFlag = 1U << 17;

bool isSmall(const Function &F) {
  return !F.isDeclaration() && F.getInstructionCount() <= LargestQuery;
}

/// Whether \p V is computed from a local that \p Around steps on.
bool advancesIn(Value *V, const Loop &Around,
                SmallPtrSetImpl<const Value *> &Open, unsigned &Steps) {
  auto *I = dyn_cast_or_null<Instruction>(V);
  if (!I || !Around.contains(I) || isa<CallBase>(I) || !Steps--)
    return false;
  const auto Advances = [&](Value *Part) {
    return Steps && advancesIn(Part, Around, Open, Steps);
  };
  auto *Local =
      isa<LoadInst>(I) ? dyn_cast<AllocaInst>(I->getOperand(0)) : nullptr;
  if (!Local)
    return any_of(I->operands(), Advances);
  if (!Open.insert(Local).second)
    return true;
  const bool Does = any_of(Local->users(), [&](User *By) {
    return isa<StoreInst>(By) && Around.contains(cast<StoreInst>(By)) &&
           Advances(By->getOperand(0));
  });
  Open.erase(Local);
  return Does;
}

/// Whether each round of \p Around tests something else, as a search does.
bool advancesIn(const Reading &Test, const Loop &Around) {
  SmallPtrSet<const Value *, 4> Open;
  unsigned Steps = 64;
  return advancesIn(Test.Of.Address, Around, Open, Steps) ||
         (Steps && advancesIn(Test.Says.Other, Around, Open, Steps));
}

/// Whether \p Failure is where an inlined guard complains of being misused.
bool isLibraryCheck(const BasicBlock &Failure) {
  return any_of(Failure, [](const Instruction &I) {
    const Function *F = calleeOf(I);
    return F && F->getName().contains("__throw_system_error");
  });
}

/// Whether \p Branch, which may fail, does so once \p Around has gone on for
/// too long: by a count of its rounds, or by a clock.
bool losesPatience(Instruction &Branch, const Loop &Around) {
  auto *If = dyn_cast<BranchInst>(&Branch);
  if (!If || !mayFail(*If->getParent()))
    return false;
  SmallPtrSet<const Value *, 4> Open;
  unsigned Steps = 64;
  const auto ReadsClock = [](const Instruction &I) {
    const auto *Call = dyn_cast<CallBase>(&I);
    const Function *F = Call ? calleeOf(*Call) : nullptr;
    return F && !F->isIntrinsic() && !F->getName().contains("sleep") &&
           (F->getName().contains_insensitive("time") ||
            F->getName().contains_insensitive("clock") ||
            F->getName().contains_insensitive("now"));
  };
  return advancesIn(If->getCondition(), Around, Open, Steps) ||
         any_of(Around.blocks(), [&](const BasicBlock *Block) {
           return any_of(*Block, ReadsClock);
         });
}

class Planner {
public:
  Planner(Function &F, Summaries &Code, const DominatorTree &Dominators,
          ModuleFacts &Facts)
      : F(F), Code(Code), Dominators(Dominators), Facts(Facts),
        Tests(Code, Dominators), Loops(Dominators) {}

  FunctionPlan run();

private:
  unsigned effectsOf(BasicBlock &Block);
  /// What the code that runs only after the edge to \p To may do.
  unsigned sectionOf(BasicBlock *To) const {
    return To->getSinglePredecessor() ? Below.lookup(To) : 0;
  }
  bool isLocked(const Reading &Test) { return Code.locksAt(*Test.At); }

  void planLoop(const Loop &Around);
  bool queuesFor(const Loop &Around);
  bool onlyWaits(const Loop &Around, ArrayRef<Decision> Exits, unsigned Does);
  unsigned locksDropped(const Loop &Around, Instruction &Exit);
  bool countsRounds(Instruction &Branch);
  void planEdge(Instruction &Branch, BasicBlock *To);
  bool planShortcut(Instruction &Branch, BasicBlock *To, BasicBlock *Other);
  bool matters(const Reading &Test, unsigned Section, unsigned Beside);
  bool isEnclosed(Instruction &Branch, BasicBlock *Start);
  bool isKnownAt(const Reading &Test, Instruction &Branch) const;
  void endSection(BasicBlock *Start);
  void planReturn(ReturnInst &Return);

  Function &F;
  Summaries &Code;
  const DominatorTree &Dominators;
  ModuleFacts &Facts;
  Conditions Tests;
  LoopInfo Loops;
  DenseMap<const BasicBlock *, unsigned> Own, Below;
  DenseSet<FlowEdge> Planned;
  FunctionPlan Plan;
};

unsigned Planner::effectsOf(BasicBlock &Block) {
  unsigned Bits = 0;
  for (Instruction &I : Block) {
    const unsigned Does = Code.of(I);
    Bits |= Does;
    if (Does & May::Sleep && Does & May::ReadAtomic) // It may poll.
      Bits |= May::WaitNearby;
    if (isa<CallBase>(I) && Code.of(F) & May::Wait)
      if (const Access Of = Code.accessOf(I);
          !Of.Size && Of.Does == Change::Add && privateLocal(Of.Address, true))
        Bits |= Collects;
    if (isa<StoreInst>(I) && isa<ConstantInt>(I.getOperand(0)) &&
        !isa<AllocaInst>(I.getOperand(1)))
      Bits |= SetsFlag;
  }
  return Bits;
}

/// Whether the thread comes to the loop by way of an atomic update whose result
/// it uses, as when it draws a ticket. It then waits only for a lock's holder.
bool Planner::queuesFor(const Loop &Around) {
  const Loop *Outer = Around.getParentLoop();
  return any_of(instructions(F), [&](Instruction &I) {
    if (I.use_empty() || !(Code.of(I) & May::WriteAtomic))
      return false;
    const Access Of = Code.accessOf(I);
    const Function *Called = Of ? nullptr : calleeOf(I);
    return (Of || (Called && isSmall(*Called))) &&
           ((Outer && Outer->contains(&I)) ||
            Dominators.dominates(I.getParent(), Around.getHeader()));
  });
}

/// Whether the loop, which does \p Does, can only wait for another thread to
/// end it. One that may change what it tests is taking a lock, or draining a
/// list.
bool Planner::onlyWaits(const Loop &Around, ArrayRef<Decision> Exits,
                        unsigned Does) {
  SmallVector<const Reading *, 4> Reads;
  for (const Decision &Exit : Exits)
    for (const Reading &Test : Exit.Tests.Readings) {
      if (Test.Of ? Test.Of.Does != Change::None : !(Does & May::Sleep))
        return false;
      Reads.push_back(&Test);
    }
  const bool ReadsVariable = any_of(
      Reads, [](const Reading *Test) { return static_cast<bool>(Test->Of); });
  const auto DoesWork = [&](Instruction &I) {
    if (Code.of(I) & (May::Wait | May::WaitOnCondition))
      return true;
    // A call that is tested beside a variable may be a retry that sets it.
    if (any_of(Reads, [&](const Reading *Test) { return Test->At == &I; }))
      return ReadsVariable && !Code.accessOf(I) && Code.mayChangeData(I) &&
             !Code.isQuery(*calleeOf(I));
    const Access Of = Code.accessOf(I);
    if (!Of || Of.Does == Change::None || !mayBeShared(Of))
      return Code.of(I) & May::Anything || Code.mayChangeData(I);
    return !(Does & May::Sleep) || any_of(Reads, [&](const Reading *Test) {
      return !Test->Of || isSameExpression(Test->Of.Address, Of.Address);
    });
  };
  return !queuesFor(Around) && none_of(Around.blocks(), [&](BasicBlock *Block) {
    return any_of(*Block, DoesWork);
  });
}

/// How many of the locks that are held where the loop ends it lets go of.
unsigned Planner::locksDropped(const Loop &Around, Instruction &Exit) {
  const unsigned Held = Code.locksAt(Exit);
  unsigned Most = 0;
  for (BasicBlock *Block : Around.blocks())
    for (Instruction &I : *Block)
      if (isa<CallBase>(I) && Code.locksAt(I) <= Held)
        Most = std::max(
            {Most, Held - Code.locksAt(I), unsigned{Code.dropsCallersLock(I)}});
  return Most;
}

/// A loop that only shared data can end holds its thread up until then.
void Planner::planLoop(const Loop &Around) {
  unsigned Does = 0;
  for (const BasicBlock *Block : Around.blocks())
    Does |= Own.lookup(Block);
  if (!(Does & (May::ReadAtomic | May::Lock | May::Sleep)) &&
      !(Does & May::Anything && Code.of(F) & May::Synchronize))
    return;
  SmallVector<FlowEdge, 4> Edges;
  Around.getExitEdges(Edges);
  SmallVector<Decision, 2> Exits;
  bool GivesUp = false;
  for (const auto &[From, To] : Edges) {
    if (isDoomed(To)) {
      GivesUp |= losesPatience(*From->getTerminator(), Around);
      continue;
    }
    if (Facts.covers(*From->getTerminator(), To))
      return;
    Condition Found = Tests.onExit(
        From, To, [&](const BasicBlock *In) { return Around.contains(In); });
    // Plain data can change only while the thread is without its lock.
    erase_if(Found.Readings, [&](const Reading &Test) {
      if (!Test.Of) {
        const Function *Called = calleeOf(*Test.At);
        return !(Does & May::Sleep) &&
               (Called ? !Code.isQuery(*Called) && !isSmall(*Called)
                       : !Test.At->getType()->isIntegerTy(1));
      }
      return (Test.Of.Does == Change::Swap ||
              (!Test.Of.IsAtomic && !(Does & (May::Lock | May::Sleep) &&
                                      (isLocked(Test) || Does & May::Sleep))));
    });
    if (Found.HasOthers || (Found.Readings.empty() && Found.Getters.empty()) ||
        any_of(Found.Readings,
               [&](const Reading &Test) { return advancesIn(Test, Around); }))
      return;
    Exits.push_back({Op::Pass, From->getTerminator(), To, std::move(Found)});
  }
  const bool Polls = !GivesUp && onlyWaits(Around, Exits, Does);
  for (Decision &Exit : Exits) {
    if (!Planned.insert({Exit.Branch->getParent(), Exit.To}).second)
      continue;
    // A wait can be without one lock, but not without several.
    if (const unsigned Dropped = Polls ? locksDropped(Around, *Exit.Branch) : 0;
        Polls && Dropped <= 1) {
      Exit.Op = Op::Poll;
      Exit.Flags = Dropped ? abi::MayUnlock : 0U;
      Own[Around.getHeader()] |= May::WaitNearby;
    }
    Plan.Decisions.push_back(std::move(Exit));
  }
}

/// `if (Ready) return;` ahead of a wait for the same thing is part of that
/// wait.
bool Planner::planShortcut(Instruction &Branch, BasicBlock *To,
                           BasicBlock *Other) {
  Condition Found = Tests.onEdge(Branch.getParent(), To);
  if (!Found.Getters.empty()) {
    Plan.Decisions.push_back({Op::Poll, &Branch, To, std::move(Found)});
    return true;
  }
  if (Found.HasOthers)
    return false;
  for (const DomTreeNode *Node : depth_first(Dominators.getNode(Other)))
    for (Instruction &I : *Node->getBlock()) {
      if (!(Code.of(I) & May::WaitOnCondition) || !Facts.waitsFor(I, Found))
        continue;
      const Function *Called = calleeOf(I);
      const bool Drops = Code.locksAt(I) <= Code.locksAt(Branch) &&
                         (Called->isDeclaration() || isLibrary(*Called) ||
                          Code.dropsCallersLock(I));
      Plan.Decisions.push_back({Op::Poll, &Branch, To, std::move(Found),
                                Drops ? abi::MayUnlock : 0U});
      return true;
    }
  return false;
}

/// Whether what \p Test saw is worth knowing in code that does \p Section, when
/// the other way leads to \p Beside.
bool Planner::matters(const Reading &Test, unsigned Section, unsigned Beside) {
  if (!Test.Of) {
    const Function *Called = calleeOf(*Test.At);
    return Section &
               (May::Lock | May::WaitNearby | May::SignalNearby | Collects) &&
           (Called ? Code.isQuery(*Called) || isSmall(*Called)
                   : Test.At->getType()->isIntegerTy(1));
  }
  const Value *Other = Test.Says.Other;
  const bool IsFlag = !Test.At->getType()->isPointerTy() && Test.Of.Size &&
                      (!Other || isa<Constant>(Other));
  const bool IsClear = Test.Says.Compare == Relation::Equal &&
                       (!Other || (isa<Constant>(Other) &&
                                   cast<Constant>(Other)->isNullValue()));
  if (Section & May::WaitNearby ||
      (IsFlag && (Section | Beside) & May::SignalNearby))
    return true;
  if (!Test.Of.IsAtomic && (!isLocked(Test) || Facts.onlyFalsifies(Test)))
    return false;
  if (Section & (May::Synchronize | Collects))
    return Test.Of.IsAtomic || IsFlag || !Test.Of.Size ||
           Test.Says.Compare == Relation::Holds ||
           Test.Says.Flags & abi::Test::Moving;
  if (Section & May::Anything && (Test.Of.IsAtomic || Test.Says.Bias ||
                                  (!IsClear && (IsFlag || !Test.Of.Size))))
    return true;
  // It passes on what it has learned: `if (--Left == 0) Done = true`.
  if (Test.Says.Compare == Relation::Equal &&
      (Test.Says.Bias || Test.Of.Does == Change::Add ||
       Test.Of.Does == Change::Subtract))
    return Section & (May::Notify | May::WriteAtomic | SetsFlag);
  return IsFlag && Section & (Test.Says.Compare == Relation::Equal
                                  ? May::Notify | May::WriteAtomic
                                  : May::WriteAtomic);
}

void Planner::endSection(BasicBlock *Start) {
  for (const DomTreeNode *Node : depth_first(Dominators.getNode(Start))) {
    BasicBlock *Block = Node->getBlock();
    if (isa<ReturnInst>(Block->getTerminator()) &&
        !Block->getTerminatingMustTailCall())
      Plan.Returns.insert(Block->getTerminator());
    for (BasicBlock *Next : successors(Block))
      if (!Dominators.dominates(Start, Next) && !isDoomed(Next))
        Plan.Joins.insert({Next, Dominators.getNode(Next)->getLevel()});
  }
}

bool Planner::isEnclosed(Instruction &Branch, BasicBlock *Start) {
  const unsigned Held = Code.locksAt(Branch);
  if (!Held || sectionOf(Start) & (May::Wait | May::WaitOnCondition))
    return false;
  for (const DomTreeNode *Node : depth_first(Dominators.getNode(Start)))
    for (Instruction &I : *Node->getBlock())
      if (Code.of(I) & (May::Lock | May::Anything) && Code.locksAt(I) < Held)
        return false;
  return true;
}

/// Whether \p Branch lies in a section that \p Test has decided already.
bool Planner::isKnownAt(const Reading &Test, Instruction &Branch) const {
  return any_of(Plan.Decisions, [&](const Decision &Made) {
    return Made.To && Made.To->getSinglePredecessor() &&
           any_of(Made.Tests.Readings,
                  [&](const Reading &Old) { return Old.At == Test.At; }) &&
           Dominators.dominates(Made.To, Branch.getParent());
  });
}

/// Whether \p Branch is the `I < Count` of a loop, under no lock.
bool Planner::countsRounds(Instruction &Branch) {
  const Loop *Around = Loops.getLoopFor(Branch.getParent());
  auto *If = dyn_cast<BranchInst>(&Branch);
  auto *Compare = If ? dyn_cast<ICmpInst>(If->getCondition()) : nullptr;
  if (!Around || Around->getHeader() != Branch.getParent() || !Compare ||
      Compare->isEquality() || Code.locksAt(Branch) ||
      Own.lookup(Branch.getParent()))
    return false;
  SmallPtrSet<const Value *, 4> Open;
  unsigned Steps = 64;
  return advancesIn(Compare, *Around, Open, Steps);
}

void Planner::planEdge(Instruction &Branch, BasicBlock *To) {
  if (!Planned.insert({Branch.getParent(), To}).second || isDoomed(To) ||
      any_of(successors(&Branch),
             [&](const BasicBlock *Way) { return Facts.covers(Branch, Way); }))
    return;
  const unsigned Section = sectionOf(To);
  unsigned Beside = 0;
  bool IsOnlyWay = true;
  for (BasicBlock *Other : successors(&Branch)) {
    if (Other != To && isLibraryCheck(*Other))
      return;
    if (Other == To || isDoomed(Other))
      continue;
    IsOnlyWay = false;
    Beside |= sectionOf(Other);
    if (sectionOf(Other) & ~Section & May::WaitOnCondition &&
        planShortcut(Branch, To, Other))
      return;
  }
  if (!(Section & ~(May::ReadAtomic | May::Sleep)) &&
      !(Beside & May::SignalNearby))
    return;

  if (countsRounds(Branch))
    return;
  Condition Found = Tests.onEdge(Branch.getParent(), To);
  erase_if(Found.Readings, [&](const Reading &Test) {
    return !matters(Test, Section, Beside) ||
           (!(Beside & May::SignalNearby) && isKnownAt(Test, Branch));
  });
  erase_if(Found.Getters, [&](CallBase *Call) {
    return !(Section & May::WaitNearby) &&
           !((Section | Beside) & May::SignalNearby) &&
           !(Section & (May::Synchronize | May::Anything | Collects) &&
             (Code.of(*Call) & May::ReadAtomic || Code.locksAt(*Call)));
  });
  if (Found.Readings.empty() && Found.Getters.empty())
    return;
  // What is put on a list under a test is still known when the list is used.
  if (IsOnlyWay || (Section & Collects && !(Section & May::Synchronize))) {
    Plan.Decisions.push_back({Op::Pass, &Branch, To, std::move(Found)});
    return;
  }
  Decision New{Op::Enter, &Branch, To, std::move(Found)};
  if (To->getSinglePredecessor()) {
    New.Depth = Dominators.getNode(To)->getLevel();
    endSection(To);
    New.Flags |= isEnclosed(Branch, To) ? abi::Enclosed : 0U;
  }
  if (Section & ~Beside & May::SignalNearby &&
      !Loops.getLoopFor(Branch.getParent()))
    New.Flags |= abi::Unrepeated;
  Plan.Decisions.push_back(std::move(New));
}

void Planner::planReturn(ReturnInst &Return) {
  Value *Result = Return.getReturnValue();
  if (!Result || !Result->getType()->isIntOrPtrTy() ||
      Return.getParent()->getTerminatingMustTailCall() ||
      (F.isDiscardableIfUnused() && !F.hasAddressTaken() && Code.isGetter(F)))
    return;
  if (!Code.isQuery(F) && !isSmall(F))
    return;
  const bool IsSmall = isAccessor(F);
  Condition Found = Tests.ofValue(Result);
  const auto IsShared = [&](Instruction &At) {
    return Code.of(At) & (May::ReadAtomic | May::Lock) ||
           (Code.of(F) & May::Lock && Code.locksAt(At));
  };
  const auto IsField = [](const Access &Of) {
    return !isa<AllocaInst>(Of.Address->stripInBoundsOffsets()) &&
           (!Of.Size || Of.Size == 1 || !isa<LoadInst>(Of.Address));
  };
  const bool IsExported = IsSmall && F.hasExternalLinkage() && //
                          Result->getType()->isIntegerTy();
  erase_if(Found.Readings, [&](const Reading &Test) {
    return Test.Of
               ? !IsShared(*Test.At) && !(IsExported && IsField(Test.Of))
               : !IsShared(*Test.At) || !(IsSmall || Code.locksAt(*Test.At));
  });
  erase_if(Found.Getters,
           [&](CallBase *Call) { return !IsShared(*Call) && !IsExported; });
  if (!Found.Readings.empty() || !Found.Getters.empty())
    Plan.Decisions.push_back({Op::Return, &Return, nullptr, std::move(Found)});
}

FunctionPlan Planner::run() {
  for (BasicBlock &Block : F)
    Own[&Block] = Block.isEHPad() ? 0 : effectsOf(Block);
  for (const Loop *Each : Loops.getLoopsInPreorder())
    planLoop(*Each);
  for (const DomTreeNode *Node : post_order(Dominators.getRootNode())) {
    BasicBlock *Block = Node->getBlock();
    unsigned Bits = Own[Block];
    for (const DomTreeNode *Child : *Node)
      Bits |= Below.lookup(Child->getBlock());
    Below[Block] = isDoomed(Block) && !(Bits & May::Synchronize) ? 0 : Bits;
  }
  for (BasicBlock &Block : F) {
    Instruction &Last = *Block.getTerminator();
    if (!Dominators.isReachableFromEntry(&Block) || isInserted(Last))
      continue;
    if (auto *Return = dyn_cast<ReturnInst>(&Last))
      planReturn(*Return);
    else if (isa<BranchInst, SwitchInst>(Last) && Last.getNumSuccessors() > 1)
      for (BasicBlock *To : successors(&Block))
        planEdge(Last, To);
  }
  return std::move(Plan);
}

} // namespace

bool isDoomed(const BasicBlock *Block) {
  for (unsigned Steps = 0; Block && Steps < LongestDoom; ++Steps) {
    const Instruction *Last = Block->getTerminator();
    if (Block->isEHPad() || isa<UnreachableInst, ResumeInst>(Last))
      return true;
    const auto *Invoke = dyn_cast<InvokeInst>(Last);
    Block = Invoke ? Invoke->getNormalDest() : Block->getSingleSuccessor();
  }
  return false;
}

bool mayFail(const BasicBlock &Block) {
  const auto *If = dyn_cast<BranchInst>(Block.getTerminator());
  return If && If->isConditional() &&
         any_of(successors(If), [](const BasicBlock *To) {
           return isDoomed(To) && !isLibraryCheck(*To);
         });
}

bool isAccessor(const Function &F) {
  return F.size() <= 3 && count_if(instructions(F), [](const Instruction &I) {
                            return !isa<AllocaInst, DbgInfoIntrinsic>(I);
                          }) <= ptrdiff_t{LargestAccessor};
}

FunctionPlan planDecisions(Function &F, Summaries &Code,
                           const DominatorTree &Dominators,
                           ModuleFacts &Facts) {
  return Planner(F, Code, Dominators, Facts).run();
}

} // namespace xrel
