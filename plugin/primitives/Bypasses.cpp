//===- Bypasses.cpp - The ways round a wait -------------------------------===//

#include "primitives/Bypasses.h"

#include "primitives/Callees.h"
#include "primitives/Steps.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/CFG.h"

using namespace llvm;

namespace xrel {
namespace {

using Blocks = SmallSetVector<BasicBlock *, 16>;

/// Bounds the search from a wait back to the test that decides it.
constexpr unsigned MostDominators = 16;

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

/// The blocks that \p Next reaches from \p Start, through those that \p Admits.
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

/// Whether \p Cycle polls the atomic of \p Wait. A loop that changes it is
/// taking a lock, and needs nobody's help if it gets through at once.
bool pollsAtomic(const Skippable &Wait, const Blocks &Cycle) {
  bool Polls = false;
  for (const BasicBlock *Block : Cycle)
    for (const Instruction &I : *Block) {
      const auto *Call = dyn_cast<CallBase>(&I);
      const Function *Called = Call ? calleeOf(*Call) : nullptr;
      if (!Called || Call == Wait.Call || Call->arg_empty() ||
          !isLibrary(*Called) ||
          !isSameExpression(Call->getArgOperand(0)->stripPointerCasts(),
                            Wait.Base->stripPointerCasts()))
        continue;
      const StringRef Symbol = Called->getName();
      if (Symbol.contains("exchange") || Symbol.contains("test_and_set") ||
          Symbol.contains("fetch"))
        return false;
      Polls = true;
    }
  return Polls;
}

class SkipFinder {
public:
  SkipFinder(Function &F, ArrayRef<Skippable> Waits, const Counters &Counted)
      : Waits(Waits), Counted(Counted), Dominators(F), Loops(Dominators) {}

  void find(const Skippable &Wait) {
    if (!Dominators.isReachableFromEntry(Wait.Call->getParent()))
      return;
    if (Wait.Does == Skippable::AtomicWait)
      findInLoop(Wait);
    else if (!findInLoop(Wait))
      findUnderTest(Wait);
  }

  Bypasses Found;

private:
  /// Whether the held locks change in \p Block, before \p End if that is there.
  static bool locksIn(const BasicBlock *Block,
                      const Instruction *End = nullptr) {
    for (const Instruction &I : *Block) {
      if (&I == End)
        break;
      if (guessLocking(I) != Locking::None)
        return true;
    }
    return false;
  }

  bool addExits(const Skippable &Wait, const Blocks &Sources,
                const Blocks &Inside);
  bool findInLoop(const Skippable &Wait);
  void findBeforeLoop(const Skippable &Wait, const Loop &Around,
                      const Blocks &Cycle);
  void findUnderTest(const Skippable &Wait);
  bool signalsInstead(const Skippable &Wait, BasicBlock *Test,
                      const Blocks &Inside) const;

  ArrayRef<Skippable> Waits;
  const Counters &Counted;
  DominatorTree Dominators;
  LoopInfo Loops;
  DenseMap<const Loop *, AllocaInst *> Locals;
};

/// Adds the edges from \p Sources that leave \p Inside. Fails if there is none
/// where the condition variable can be had.
bool SkipFinder::addExits(const Skippable &Wait, const Blocks &Sources,
                          const Blocks &Inside) {
  const auto LiesBetween = [&](const Instruction &I) {
    auto *Block = const_cast<BasicBlock *>(I.getParent());
    return Inside.contains(Block);
  };
  const size_t Before = Found.Skips.size();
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
      Found.Skips.push_back(New);
    }
  return Found.Skips.size() > Before;
}

/// The loop counts as far as it goes round without taking or dropping a lock.
bool SkipFinder::findInLoop(const Skippable &Wait) {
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
  const size_t First = Found.Skips.size();
  if (!Cycle.contains(Around->getHeader()) ||
      (Wait.Does == Skippable::AtomicWait && !pollsAtomic(Wait, Cycle)) ||
      !addExits(Wait, Cycle, Cycle))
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
  size_t Exits = 0;
  for (BasicBlock *From : Cycle)
    Exits += count_if(waysOn(From),
                      [&](BasicBlock *To) { return !Cycle.contains(To); });
  Found.Looping.push_back({Wait,
                           Waited,
                           {Cycle.begin(), Cycle.end()},
                           Exits == Found.Skips.size() - First});
  for (Skip &Each : drop_begin(Found.Skips, First))
    Each.Waited = Waited;
  findBeforeLoop(Wait, *Around, Cycle);
  return true;
}

/// Whether \p Test counts arrivals, and has the last signal rather than wait.
bool SkipFinder::signalsInstead(const Skippable &Wait, BasicBlock *Test,
                                const Blocks &Inside) const {
  return Counted.decide(*Test) && any_of(Waits, [&](const Skippable &Other) {
           return Other.Does == Skippable::Signal &&
                  isSameExpression(Other.Base, Wait.Base) &&
                  any_of(waysOn(Test), [&](BasicBlock *To) {
                    return !Inside.contains(To) && To->getUniquePredecessor() &&
                           Dominators.dominates(To, Other.Call->getParent());
                  });
         });
}

/// Looks for a shortcut just ahead of a loop: its own test, or a barrier's.
void SkipFinder::findBeforeLoop(const Skippable &Wait, const Loop &Around,
                                const Blocks &Cycle) {
  BasicBlock *Header = Around.getHeader();
  const DomTreeNode *Node = Dominators.getNode(Header)->getIDom();
  for (unsigned Steps = 0; Node && Steps < MostDominators;
       ++Steps, Node = Node->getIDom()) {
    BasicBlock *Test = Node->getBlock();
    const Blocks Inside = reach(Header, backward, [&](BasicBlock *Block) {
      return Dominators.properlyDominates(Test, Block);
    });
    if (any_of(Inside, [&](BasicBlock *Block) {
          return !Around.contains(Block) && locksIn(Block);
        }))
      return;
    if (all_of(waysOn(Test),
               [&](BasicBlock *To) { return Inside.contains(To); }))
      continue;
    // The exit of an enclosing loop is also taken after waiting.
    const Loop *Outer = Loops.getLoopFor(Test);
    if (Outer && Outer->getHeader() == Test && Outer->isLoopExiting(Test))
      return;
    const auto IsAlike = [&](BasicBlock *Block) {
      return Around.isLoopExiting(Block) && decideAlike(*Test, *Block);
    };
    if (none_of(Cycle, IsAlike) && !signalsInstead(Wait, Test, Inside))
      return;
    Blocks Sources;
    Sources.insert(Test);
    addExits(Wait, Sources, Inside);
  }
}

/// Looks for the nearest test that decides whether the call runs.
void SkipFinder::findUnderTest(const Skippable &Wait) {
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
    for (const Skippable &Other : Waits)
      if (BasicBlock *Block = Other.Call->getParent();
          IsUnder(Block) && !Earlier.contains(Block) &&
          !Later.contains(Block) && Other.Does == Wait.Does &&
          Other.IsTimed != Wait.IsTimed &&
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

} // namespace

Bypasses findBypasses(Function &F, ArrayRef<Skippable> Calls,
                      const Counters &Counted) {
  SkipFinder Finder(F, Calls, Counted);
  // If the wait that an edge goes round may be timed, it must be taken so.
  for (const bool Timed : {true, false})
    for (const Skippable &Each : Calls)
      if (Each.Does != Skippable::Signal && Each.IsTimed == Timed)
        Finder.find(Each);
  return std::move(Finder.Found);
}

} // namespace xrel
