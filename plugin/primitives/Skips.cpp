//===- Skips.cpp - Waits that did not have to run -------------------------===//
//
// `while (!Ready) wait()` depends on whoever set Ready, even if that was before
// the loop was reached. So the edges by which control leaves such a loop
// without having waited, or goes round a wait under an `if`, announce
// Op::SkipWait.
//
//===----------------------------------------------------------------------===//

#include "Compat.h"
#include "places/Places.h"
#include "primitives/Operands.h"
#include "primitives/Steps.h"
#include "primitives/Waits.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/CFG.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace xrel {
namespace {

using Blocks = SmallSetVector<BasicBlock *, 16>;

/// Bounds the search from a wait back to the test that decides it.
constexpr unsigned MostDominators = 16;

/// One way past a wait, and how to get the wait's operands there.
struct Skip {
  ConditionWait Wait;
  BasicBlock *From, *To;
  /// For a loop: a local that says whether a wait has run since it was entered.
  AllocaInst *Waited = nullptr;
  EarlyOperands::Plan Condition = {}, Lock = {};
  bool HasLock = false;
};

/// The successors of \p Block, but for those of exceptions and failed
/// assertions.
SmallVector<BasicBlock *, 2> waysOn(BasicBlock *Block) {
  SmallVector<BasicBlock *, 2> Ways;
  for (BasicBlock *Next : successors(Block)) {
    const auto *Invoke = dyn_cast<InvokeInst>(Next->getTerminator());
    if (!Next->isEHPad() && !isa<UnreachableInst>(Next->getTerminator()) &&
        !(Invoke && Invoke->doesNotReturn()) && !is_contained(Ways, Next))
      Ways.push_back(Next);
  }
  return Ways;
}

/// The blocks that \p Next leads to from \p Start, through those that \p
/// Admits.
template <typename Edges, typename Test>
Blocks reach(ArrayRef<BasicBlock *> Start, Edges Next, Test Admits) {
  Blocks Found(Start.begin(), Start.end());
  for (size_t I = 0; I < Found.size(); ++I)
    for (BasicBlock *Each : Next(Found[I]))
      if (!Each->isEHPad() && Admits(Each))
        Found.insert(Each);
  return Found;
}

auto forward(BasicBlock *Block) { return successors(Block); }
auto backward(BasicBlock *Block) { return predecessors(Block); }

class SkipFinder {
public:
  SkipFinder(Function &F, ArrayRef<ConditionWait> Waits)
      : Waits(Waits), Dominators(F), Loops(Dominators) {}

  void find(const ConditionWait &Wait) {
    if (Dominators.isReachableFromEntry(Wait.Call->getParent()) &&
        !findInLoop(Wait))
      findUnderTest(Wait);
  }

  SmallVector<Skip, 4> Skips;
  /// Each wait in a loop, with the loop's local.
  SmallVector<std::pair<CallBase *, AllocaInst *>, 4> Looping;

private:
  /// Whether the held locks change in \p Block, before \p End if that is there.
  static bool locksIn(const BasicBlock *Block,
                      const Instruction *End = nullptr) {
    for (const Instruction &I : *Block) {
      if (&I == End)
        break;
      const auto *Call = dyn_cast<CallBase>(&I);
      const Function *Called = Call ? calleeOf(*Call) : nullptr;
      if (Called && guessLocking(*Called) != Locking::None)
        return true;
    }
    return false;
  }

  bool addExits(const ConditionWait &Wait, const Blocks &Sources,
                const Blocks &Inside);
  bool findInLoop(const ConditionWait &Wait);
  void findUnderTest(const ConditionWait &Wait);

  ArrayRef<ConditionWait> Waits;
  DominatorTree Dominators;
  LoopInfo Loops;
  DenseMap<const Loop *, AllocaInst *> Locals;
};

/// Adds the edges from \p Sources that leave \p Inside. Fails if there is none
/// where the condition variable can be had.
bool SkipFinder::addExits(const ConditionWait &Wait, const Blocks &Sources,
                          const Blocks &Inside) {
  const auto LiesBetween = [&](const Instruction &I) {
    auto *Block = const_cast<BasicBlock *>(I.getParent());
    return Inside.contains(Block);
  };
  const size_t Before = Skips.size();
  for (BasicBlock *From : Sources)
    for (BasicBlock *To : waysOn(From)) {
      if (Inside.contains(To) ||
          !isa<BranchInst, SwitchInst>(From->getTerminator()))
        continue;
      const EarlyOperands Early(Dominators, *From->getTerminator(), LiesBetween,
                                false);
      Skip New{Wait, From, To};
      if (!Early.plan(Wait.Base, New.Condition))
        continue;
      New.HasLock = Wait.Lock && Early.plan(Wait.Lock, New.Lock) &&
                    (!Wait.IsGuard || Early.isReadable(Wait.Lock));
      Skips.push_back(New);
    }
  return Skips.size() > Before;
}

/// The loop counts as far as it goes round without taking or dropping a lock.
bool SkipFinder::findInLoop(const ConditionWait &Wait) {
  BasicBlock *Start = Wait.Call->getParent();
  const Loop *Around = Loops.getLoopFor(Start);
  if (!Around || locksIn(Start))
    return false;
  const auto IsPlain = [&](BasicBlock *Block) {
    return Around->contains(Block) && !locksIn(Block);
  };
  const Blocks After = reach(Start, forward, IsPlain);
  const Blocks Cycle = reach(Start, backward, [&](BasicBlock *Block) {
    return After.contains(Block);
  });
  const size_t First = Skips.size();
  if (!Cycle.contains(Around->getHeader()) || !addExits(Wait, Cycle, Cycle))
    return false;

  AllocaInst *&Waited = Locals[Around];
  if (!Waited) {
    Function &F = *Start->getParent();
    Builder B(&F.front().front());
    Waited = B.CreateAlloca(B.getInt8Ty(), nullptr, "xrel.waited");
    for (BasicBlock *Entry : predecessors(Around->getHeader()))
      if (!Cycle.contains(Entry))
        Builder(Entry->getTerminator()).CreateStore(B.getInt8(0), Waited);
  }
  Looping.push_back({Wait.Call, Waited});
  for (Skip &Each : drop_begin(Skips, First))
    Each.Waited = Waited;
  return true;
}

/// Looks for the nearest test that decides whether the wait runs.
void SkipFinder::findUnderTest(const ConditionWait &Wait) {
  BasicBlock *Start = Wait.Call->getParent();
  const Value *Condition = Wait.Base;
  if (locksIn(Start, Wait.Call))
    return;
  const DomTreeNode *Node = Dominators.getNode(Start)->getIDom();
  for (unsigned Steps = 0; Node && Steps < MostDominators;
       ++Steps, Node = Node->getIDom()) {
    BasicBlock *Test = Node->getBlock();
    const auto IsUnder = [&](BasicBlock *Block) {
      return Dominators.properlyDominates(Test, Block);
    };
    // A choice between a timed and an untimed wait skips neither.
    const Blocks Earlier = reach(Start, backward, IsUnder),
                 Later = reach(Start, forward, IsUnder);
    SmallVector<BasicBlock *, 2> Ends = {Start};
    for (const ConditionWait &Other : Waits)
      if (BasicBlock *Block = Other.Call->getParent();
          IsUnder(Block) && !Earlier.contains(Block) &&
          !Later.contains(Block) && Other.IsTimed != Wait.IsTimed &&
          isSameExpression(Other.Base, Condition))
        Ends.push_back(Block);
    const Blocks Inside = reach(Ends, backward, IsUnder);
    Blocks Sources;
    Sources.insert(Test);
    for (BasicBlock *Block : Inside)
      if (!is_contained(Ends, Block)) {
        if (locksIn(Block))
          return;
        Sources.insert(Block);
      }
    const bool Decides = any_of(Sources, [&](BasicBlock *Block) {
      return any_of(waysOn(Block),
                    [&](BasicBlock *To) { return !Inside.contains(To); });
    });
    if (Decides)
      addExits(Wait, Sources, Inside);
    if (Decides || locksIn(Test))
      return;
  }
}

/// Returns the end of a new block on the way from \p From to \p To.
Instruction *onEdge(BasicBlock *From, BasicBlock *To) {
  if (To->getUniquePredecessor())
    return &*To->getFirstInsertionPt();
  BasicBlock *Middle = SplitBlockPredecessors(To, From, ".xrel.skip");
  return Middle ? Middle->getTerminator() : nullptr;
}

void announce(const Tools &With, const Skip &Way, Instruction *At) {
  const ConditionWait &Wait = Way.Wait;
  const DebugLoc Position = Wait.Call->getDebugLoc();
  if (Way.Waited) {
    Builder B(At, Position);
    At = SplitBlockAndInsertIfThen(
        B.CreateIsNull(B.CreateLoad(B.getInt8Ty(), Way.Waited)), positionOf(At),
        false);
  }
  Builder B(At, Position);
  Place Where = With.Places.placeOf(Wait.Base, abi::Kind::Condition);
  Where.Offset += Where ? Wait.Offset : 0;
  Constant *Site = With.Out.site({abi::Op::SkipWait, abi::Kind::Condition,
                                  Wait.IsTimed ? abi::Timed : 0U, Wait.Name},
                                 Where, *Wait.Call);
  Value *Condition = EarlyOperands::copy(B, Wait.Base, Way.Condition);
  if (Wait.Offset)
    Condition = B.CreateConstGEP1_32(
        B.getInt8Ty(), B.CreatePointerCast(Condition, With.Out.pointerType()),
        Wait.Offset);
  Value *Lock =
      Way.HasLock ? EarlyOperands::copy(B, Wait.Lock, Way.Lock) : nullptr;
  if (Lock && Wait.IsGuard)
    Lock = loadWord(B, Lock);
  With.Out.call(B, abi::Hook::Before, Condition, Lock, Site);
}

void announceIn(const Tools &With, Function &F, ArrayRef<ConditionWait> Waits) {
  SkipFinder Finder(F, Waits);
  // An edge speaks for one wait only. If that may be timed, it must be taken
  // so.
  for (const bool Timed : {true, false})
    for (const ConditionWait &Wait : Waits)
      if (Wait.IsTimed == Timed)
        Finder.find(Wait);

  // All edges are split before any block is, which would rename their ends.
  DenseSet<std::pair<BasicBlock *, BasicBlock *>> Taken;
  SmallVector<std::pair<const Skip *, Instruction *>, 4> Spots;
  for (const Skip &Way : Finder.Skips)
    if (Taken.insert({Way.From, Way.To}).second)
      if (Instruction *At = onEdge(Way.From, Way.To))
        Spots.push_back({&Way, At});
  for (const auto &[Way, At] : Spots)
    announce(With, *Way, At);
  for (const auto &[Wait, Waited] : Finder.Looping) {
    Builder B(Wait);
    B.CreateStore(B.getInt8(1), Waited);
  }
}

} // namespace

void announceSkips(const Tools &With) {
  for (auto &[F, Waits] : findConditionWaits(With.Known))
    announceIn(With, *F, Waits);
}

} // namespace xrel
