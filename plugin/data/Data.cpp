//===- Data.cpp - Instrumenting the data that waits depend on -------------===//

#include "data/Data.h"

#include "data/Claims.h"
#include "data/Readings.h"
#include "data/Writes.h"
#include "primitives/Bypasses.h"

#include "llvm/Analysis/LoopInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Cloning.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Op;

/// How deep getters may call getters, and callers lie above a wait.
constexpr unsigned DeepestInlining = 4, DeepestWait = 3;
/// How many tests above a wait may be shortcuts past it.
constexpr unsigned NearestTests = 4;

using Calls = SmallSetVector<CallBase *, 4>;

class Instrumenter final : ModuleFacts {
public:
  explicit Instrumenter(const Tools &With)
      : With(With), M(With.Out.module()), Code(With.Known, M),
        Keys(With.Out, With.Places) {}

  void run();

private:
  bool covers(const Instruction &Branch, const BasicBlock *To) const override {
    return any_of(seq(0U, Branch.getNumSuccessors()), [&](unsigned Index) {
      return Branch.getSuccessor(Index) == To &&
             Covered.contains({&Branch, Index});
    });
  }
  bool onlyFalsifies(const Reading &Test) override;
  bool waitsFor(Instruction &Call, const Condition &Tests) override {
    return waitsFor(Call, Tests, 0);
  }
  bool waitsFor(Instruction &Call, const Condition &Tests, unsigned Depth);

  bool inlineGetters(Function &F, const Calls &Getters);
  Calls gettersAround(Function &F, ArrayRef<Skippable> Waits);
  bool onlyTests(const LoopingWait &Loop, ArrayRef<Skippable> Waits,
                 const SmallPtrSetImpl<const Instruction *> &Asked);
  void announceWaits(Function &F, ArrayRef<Skippable> Waits,
                     const Counters &Counted);
  void announceBranches(Function &F);
  void noteTested(const Decision &Made);
  void noteOptions(const Condition &Wait);

  const Tools &With;
  Module &M;
  Summaries Code;
  Fields Keys;
  DenseSet<std::pair<const Instruction *, unsigned>> Covered;
  /// For each wait, the fields that end it, and how.
  DenseMap<const Instruction *, SmallVector<std::pair<uint64_t, Claim>, 2>>
      Predicates;
  /// The fields that this module tests, and whether even a write that is under
  /// no lock may matter.
  DenseMap<uint64_t, bool> Tested;
  WriteList Likely, Others;
  /// The fields that constructors set to something other than a constant.
  DenseSet<uint64_t> Configured;
  /// What the module stores in each field. Null stands for anything.
  DenseMap<uint64_t, SmallSetVector<const Value *, 2>> Stored;
};

/// A getter's reads become the caller's own, and its other callers pay nothing.
bool Instrumenter::inlineGetters(Function &F, const Calls &Getters) {
  SmallVector<AllocaInst *, 8> Locals;
  SmallPtrSet<const Instruction *, 32> Own;
  if (Getters.empty())
    return false;
  for (const Instruction &I : instructions(F))
    if (isa<GetElementPtrInst, AllocaInst>(I))
      Own.insert(&I);
  bool Changed = false;
  for (CallBase *Call : Getters) {
    for (Instruction &I : instructions(*Call->getCalledFunction()))
      if (const Access Of = Code.accessOf(I);
          Of && isa<GetElementPtrInst>(Of.Address) && mayBeShared(Of))
        Keys.pin(Of);
    InlineFunctionInfo Result;
    Changed |= InlineFunction(*Call, Result).isSuccess();
    append_range(Locals, Result.StaticAllocas);
  }
  promoteLocals(F, Locals);
  // The classes of locks must not depend on these copies.
  for (Instruction &I : instructions(F))
    if (isa<GetElementPtrInst, AllocaInst>(I) && !Own.contains(&I))
      markInserted(&I);
  Code.forget(F);
  return Changed;
}

Calls Instrumenter::gettersAround(Function &F, ArrayRef<Skippable> Waits) {
  const DominatorTree Dominators(F);
  const LoopInfo Loops(Dominators);
  SmallSetVector<BasicBlock *, 8> Deciders;
  for (const Skippable &Wait : Waits) {
    BasicBlock *Block = Wait.Call->getParent();
    if (const Loop *Around = Loops.getLoopFor(Block))
      for (BasicBlock *Each : Around->blocks())
        if (Around->isLoopExiting(Each))
          Deciders.insert(Each);
    unsigned Left = NearestTests;
    for (const DomTreeNode *Node = Dominators.getNode(Block); Node && Left;
         Node = Node->getIDom())
      if (const auto *If = dyn_cast<BranchInst>(&Node->getBlock()->back());
          If && If->isConditional()) {
        Deciders.insert(Node->getBlock());
        --Left;
      }
  }
  Calls Getters;
  Conditions Tests(Code, Dominators);
  for (BasicBlock *From : Deciders)
    for (BasicBlock *To : successors(From))
      for (CallBase *Each : Tests.onEdge(From, To).Getters)
        Getters.insert(Each);
  return Getters;
}

bool Instrumenter::waitsFor(Instruction &Call, const Condition &Tests,
                            unsigned Depth) {
  if (const auto Found = Predicates.find(&Call); Found != Predicates.end())
    return any_of(Tests.Readings, [&](const Reading &Test) {
      return Test.Of && any_of(Found->second, [&](const auto &Ends) {
               return Ends.first == Keys.of(Test.Of).Key &&
                      Ends.second.Compare == Test.Says.Compare &&
                      Ends.second.Mask & Test.Says.Mask;
             });
    });
  Function *Called = calleeOf(Call);
  return Called && Depth < DeepestWait &&
         any_of(
             instructions(*Called),
             [&](Instruction &I) {
               return isa<CallBase>(I) && Code.of(I) & May::WaitOnCondition &&
                      waitsFor(I, Tests, Depth + 1);
             });
}

bool Instrumenter::onlyFalsifies(const Reading &Test) {
  if (Stored.empty())
    for (const auto &[Write, IsLocked] :
         concat<WriteList::value_type>(Likely, Others)) {
      const Access Of = Code.accessOf(*Write);
      Stored[Keys.of(Of).Key].insert(
          Of.Does == Change::Store ? dyn_cast<Constant>(Of.Operand) : nullptr);
    }
  const Field Its = Keys.of(Test.Of);
  const auto Found = Stored.find(Its.Key);
  return Its.IsNamed && Found != Stored.end() &&
         none_of(Found->second, [&](const Value *Each) {
           return !Each || Test.Says.admits(Each);
         });
}

void Instrumenter::noteTested(const Decision &Made) {
  for (const Reading &Test : Made.Tests.Readings) {
    if (!Test.Of)
      continue;
    const Field Its = Keys.of(Test.Of);
    const bool IsWait = Made.Op == Op::Wake || Made.Op == Op::Poll;
    const bool Anywhere =
        (Its.IsNamed || Test.Of.Size <= 1) && Made.Op != Op::Return &&
        (IsWait || Test.Of.Size == 1 || !Code.locksAt(*Test.At));
    if (Its.IsNamed || IsWait || Anywhere || isCaptured(Test.Of))
      Tested[Its.Key] |= Anywhere;
  }
}

/// A wait may be switched off for some objects, as by `Limit == 0 || ...`. A
/// constructor's write to such a field has no hook, so the runtime is told that
/// it has missed none.
void Instrumenter::noteOptions(const Condition &Wait) {
  if (Wait.Readings.size() > 1)
    for (const Reading &Test : Wait.Readings)
      if (Test.Of && Configured.contains(Keys.of(Test.Of).Key))
        Keys.noteWrite(Test.Of);
}

/// Whether the loop does nothing between two waits that could rely on what the
/// notification stood for.
bool Instrumenter::onlyTests(
    const LoopingWait &Loop, ArrayRef<Skippable> Waits,
    const SmallPtrSetImpl<const Instruction *> &Asked) {
  for (BasicBlock *Block : Loop.Round)
    for (Instruction &I : *Block)
      if (Code.of(I) & (May::Synchronize | May::Anything) &&
          !Asked.contains(&I) && none_of(Waits, [&](const Skippable &Each) {
            return Each.Call == &I;
          }))
        return false;
  return true;
}

void Instrumenter::announceWaits(Function &F, ArrayRef<Skippable> Waits,
                                 const Counters &Counted) {
  Bypasses Found = findBypasses(F, Waits, Counted);
  const DominatorTree Dominators(F);
  const LoopInfo Loops(Dominators);
  Conditions Tests(Code, Dominators, Conditions::MostInWait);
  Frame Readings(F, With.Out, Keys);
  DenseMap<const Skip *, Decision> Wakes;
  SmallPtrSet<const AllocaInst *, 4> Retested, GivesUp;
  SmallPtrSet<const Instruction *, 4> Asked;
  for (const Skip &Way : Found.Skips) {
    Instruction *Branch = Way.From->getTerminator();
    for (unsigned I = 0; I < Branch->getNumSuccessors(); ++I)
      if (Branch->getSuccessor(I) == Way.To)
        Covered.insert({Branch, I});
    if (Way.Past.Does != Skippable::ConditionWait || !Code.isOpen(F))
      continue;
    const Loop *Around = Loops.getLoopFor(Way.Past.Call->getParent());
    Decision Made{Op::Wake, Branch, Way.To,
                  Tests.onExit(Way.From, Way.To, [&](const BasicBlock *In) {
                    return Way.Waited && Around->contains(In);
                  })};
    if (Made.Tests.HasOthers || !Made.Tests.Getters.empty() ||
        Made.Tests.Readings.empty()) {
      GivesUp.insert(Way.Waited);
      continue;
    }
    Retested.insert(Way.Waited);
    for (const Reading &Test : Made.Tests.Readings) {
      Asked.insert(Test.At);
      if (Test.Of)
        Predicates[Way.Past.Call].push_back({Keys.of(Test.Of).Key, Test.Says});
    }
    noteTested(Made);
    noteOptions(Made.Tests);
    Readings.prepare(Made, Dominators);
    Wakes.try_emplace(&Way, std::move(Made));
  }

  // Such a loop's exits speak for its waits too, whether those ran or not. If
  // only data ends it, it blocks even though each of its waits is timed.
  Retested.erase(nullptr);
  for (const LoopingWait &Each : Found.Looping) {
    if (!Each.IsCovered || !onlyTests(Each, Waits, Asked))
      Retested.erase(Each.Waited);
    if (any_of(Each.Round, [](BasicBlock *Block) { return mayFail(*Block); }))
      GivesUp.insert(Each.Waited);
  }
  for (Skip &Way : Found.Skips)
    if (Retested.contains(Way.Waited)) {
      Way.Past.IsTimed &= GivesUp.contains(Way.Waited);
      Way.Waited = nullptr;
    }
  announceSkips(With, Found, [&](const Skip &Way, Instruction *At) {
    const auto Made = Wakes.find(&Way);
    if (Made == Wakes.end())
      return At;
    Value *IsDone = Readings.announce(Made->second, At);
    return onlyIf(Builder(At).CreateIsNull(IsDone), At);
  });
  for (const LoopingWait &Each : Found.Looping)
    if (Retested.contains(Each.Waited))
      Readings.announceSleep(ifItWaits(Each.Wait, Each.Wait.Call));
  Readings.finish();
  Code.forget(F);
}

void Instrumenter::announceBranches(Function &F) {
  const unsigned Does = Code.of(F);
  if (!(Does & (May::Synchronize | May::ReadAtomic | May::Sleep)) &&
      !Code.locksAt(F.front().front()) &&
      !(F.hasExternalLinkage() && isAccessor(F)))
    return;
  DominatorTree Dominators(F);
  FunctionPlan Plan;
  for (unsigned Round = 0;; ++Round) {
    Plan = planDecisions(F, Code, Dominators, *this);
    Calls Getters;
    for (const Decision &Made : Plan.Decisions)
      Getters.insert(Made.Tests.Getters.begin(), Made.Tests.Getters.end());
    if (Round == DeepestInlining || !inlineGetters(F, Getters))
      break;
    Dominators.recalculate(F);
  }

  Frame Readings(F, With.Out, Keys);
  erase_if(Plan.Decisions,
           [](const Decision &Made) { return Made.Tests.Readings.empty(); });
  for (const Decision &Made : Plan.Decisions) {
    noteTested(Made);
    Readings.prepare(Made, Dominators);
  }
  // All places are found before any block is split, which would move them.
  SmallVector<std::pair<Instruction *, unsigned>, 8> Ends;
  for (const auto &[Block, Depth] : Plan.Joins)
    Ends.push_back({&*Block->getFirstInsertionPt(), Depth});
  for (Instruction *Return : Plan.Returns)
    Ends.push_back({Return, 0});
  SmallVector<Instruction *, 8> Spots;
  for (const Decision &Made : Plan.Decisions)
    Spots.push_back(Made.To ? onEdge(*Made.Branch, Made.To) : Made.Branch);
  for (const auto &[Made, At] : zip(Plan.Decisions, Spots))
    if (At)
      Readings.announce(Made, At);
  for (const auto &[At, Depth] : Ends)
    Readings.leave(At, Depth);
  Readings.finish();
  Code.forget(F);
}

void Instrumenter::run() {
  for (const auto &[F, Waits] : findSkippables(With.Known, M))
    for (unsigned Round = 0; Code.isOpen(*F) && Round < DeepestInlining;
         ++Round)
      if (!inlineGetters(*F, gettersAround(*F, Waits)))
        break;
  const auto All = findSkippables(With.Known, M);
  Counters Counted;
  for (const auto &[F, Waits] : All)
    Counted.addThoseOf(*F);
  SmallVector<Function *, 0> Open;
  for (Function &F : M)
    if (Code.isOpen(F))
      Open.push_back(&F);
  // Hooks would make getters and setters look like something else.
  for (Function *F : Open) {
    findWrites(*F, Code, Keys, Likely, Others, Configured);
    Code.isGetter(*F);
  }
  const Claims Flags(Code, Keys, Likely, Open);
  for (const auto &[F, Waits] : All)
    announceWaits(*F, Waits, Counted);
  // A getter's own hook must not be copied into its callers.
  for (const bool Getters : {false, true})
    for (Function *F : Open)
      if (Code.isGetter(*F) == Getters)
        announceBranches(*F);

  for (const auto &[Write, IsLocked] : Others) {
    const auto Found = Tested.empty()
                           ? Tested.end()
                           : Tested.find(Keys.of(Code.accessOf(*Write)).Key);
    if (Found != Tested.end() && (IsLocked || Found->second))
      Likely.push_back({Write, IsLocked});
  }
  for (const auto &[Write, IsLocked] : Likely)
    announceWrite(With.Out, Code, Keys, *Write);
  Flags.announce(With.Out);
  announceReferences(With.Out, Code, Keys);
  announceDescriptors(With.Out);
  Keys.emit();
}

} // namespace

void announceData(const Tools &With) { Instrumenter(With).run(); }

} // namespace xrel
