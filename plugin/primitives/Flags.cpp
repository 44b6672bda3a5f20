//===- Flags.cpp - The ordering that a flag gives to a wait ---------------===//
//
//   worker: lock(M); Done = true; unlock(M);
//   reaper: lock(M); if (Done) join(Worker); unlock(M);
//
// Mutexes order nothing, so this looks like a join of a thread that needs M.
// The flag gets the hooks of xrel_happens_before and xrel_happens_after.
//
//===----------------------------------------------------------------------===//

#include "places/Keys.h"
#include "places/Places.h"
#include "primitives/Callees.h"
#include "primitives/Readings.h"

#include "llvm/ADT/DenseSet.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// How many locks may be taken and dropped again inside the one looked for.
constexpr unsigned MostInnerLocks = 4;

/// Whether every path to \p At has taken a lock that it has not dropped.
bool isUnderLock(CallEffects &Calls, const DominatorTree &Dominators,
                 Instruction &At) {
  SmallVector<std::pair<Instruction *, unsigned>, 8> Pending = {{&At, 0}};
  DenseSet<std::pair<const BasicBlock *, unsigned>> Seen;
  while (!Pending.empty()) {
    auto [I, Dropped] = Pending.pop_back_val();
    BasicBlock *Block = I->getParent();
    for (; I; I = I->getPrevNode()) {
      const Locking Does = Calls.lockingOf(*I);
      if (Does == Locking::Takes && Dropped-- == 0)
        break;
      Dropped += Does == Locking::Drops;
    }
    if (I)
      continue;
    if (Block->isEntryBlock() || Dropped > MostInnerLocks)
      return false;
    for (BasicBlock *From : predecessors(Block))
      if (Dominators.isReachableFromEntry(From) &&
          Seen.insert({From, Dropped}).second)
        Pending.push_back({From->getTerminator(), Dropped});
  }
  return true;
}

/// Whether \p I assigns to one of \p Inputs, or steps it as an iterator.
bool changesOneOf(const Instruction &I,
                  const SmallPtrSetImpl<const Value *> &Inputs) {
  const auto IsInput = [&](const Value *V) {
    return isa<AllocaInst>(V) && Inputs.contains(V);
  };
  if (const auto *Store = dyn_cast<StoreInst>(&I))
    return IsInput(Store->getPointerOperand());
  const auto *Call = dyn_cast<CallBase>(&I);
  const Function *Called = Call ? calleeOf(*Call) : nullptr;
  if (!Called || none_of(Call->args(), IsInput))
    return false;
  const std::string Name = plainName(*Called);
  return StringRef(Name).contains("operator++") ||
         StringRef(Name).contains("operator--");
}

/// Whether \p Branch, if it does not go to \p Passed, may come back to read the
/// same flag with no lock taken on the way, or waits on a condition for it.
bool spinsBack(const Catalog &Known, CallEffects &Calls, Instruction &Branch,
               const BasicBlock *Passed, const Instruction &Read) {
  SmallPtrSet<const Value *, 16> Inputs;
  for (SmallVector<const User *, 8> Rest = {&Read}; !Rest.empty();)
    for (const Value *Each : Rest.pop_back_val()->operands())
      if (isa<Instruction>(Each) && Inputs.insert(Each).second)
        Rest.push_back(cast<User>(Each));

  const auto Retries = [&](Instruction &I) {
    const Match Found = Known.match(I);
    return &I == &Read || (Found.is(abi::Op::Wait) &&
                           Found.Model->Kind == abi::Kind::Condition &&
                           !(Found.Model->Flags & abi::Timed));
  };
  SmallPtrSet<const BasicBlock *, 16> Seen = {Passed};
  SmallVector<BasicBlock *, 8> Pending(successors(&Branch));
  while (!Pending.empty()) {
    BasicBlock *Block = Pending.pop_back_val();
    if (!Seen.insert(Block).second)
      continue;
    const auto Stop = find_if(*Block, [&](Instruction &I) {
      return Retries(I) || Calls.lockingOf(I) == Locking::Takes ||
             changesOneOf(I, Inputs);
    });
    if (Stop == Block->end())
      append_range(Pending, successors(Block));
    else if (Retries(*Stop))
      return true;
  }
  return false;
}

/// Whether \p Load asks a unique_lock or a shared_lock if it owns its mutex.
bool readsOwnership(const LoadInst &Load) {
  const auto *Member = dyn_cast<GetElementPtrInst>(Load.getPointerOperand());
  const auto *Of =
      Member ? dyn_cast<StructType>(Member->getSourceElementType()) : nullptr;
  StringRef Name = Of && Of->hasName() ? Of->getName() : "";
  return Name.consume_front("class.std::") &&
         isGuard(lastComponent(Name.split('.').first));
}

/// The readings in \p F that are made under a lock and that some wait needs.
SmallVector<Reading, 2> readingsBeforeWaits(const Catalog &Known,
                                            CallEffects &Calls, Function &F) {
  SmallVector<Reading, 2> Found;
  if (F.size() == 1 || none_of(instructions(F), [&](Instruction &I) {
        return Calls.lockingOf(I) == Locking::Takes;
      }))
    return Found;
  const DominatorTree Dominators(F);
  SmallPtrSet<const BasicBlock *, 16> Seen;
  for (Instruction &Wait : instructions(F)) {
    if (!Calls.mayWait(Wait))
      continue;
    for (const DomTreeNode *Node = Dominators.getNode(Wait.getParent());
         Node && Node->getIDom() && Seen.insert(Node->getBlock()).second;
         Node = Node->getIDom()) {
      BasicBlock *From = Node->getIDom()->getBlock(), *To = Node->getBlock();
      Instruction &Branch = *From->getTerminator();
      if (count(successors(From), To) != 1 ||
          !Dominators.dominates(BasicBlockEdge(From, To), To))
        continue;
      unsigned Index = 0;
      while (Branch.getSuccessor(Index) != To)
        ++Index;
      for (Reading &Each : readingsOn(Branch, Index))
        if (!readsOwnership(*Each.Load) &&
            isUnderLock(Calls, Dominators, Each.position()) &&
            !spinsBack(Known, Calls, Branch, To, Each.position()))
          Found.push_back(std::move(Each));
    }
  }
  return Found;
}

struct FlagUses {
  SmallVector<Reading, 1> Readings;
  /// Those of nonzero constants.
  SmallVector<StoreInst *, 2> Stores;
};

const APInt &storedNumber(const StoreInst &Store) {
  return cast<ConstantInt>(Store.getValueOperand())->getValue();
}

/// The stores that let \p Test pass. None if they differ: `if (State)` does not
/// tell a worker's Finished from its spawner's Running.
SmallVector<StoreInst *, 2> settersOf(const Reading &Test,
                                      ArrayRef<StoreInst *> Stores) {
  SmallVector<StoreInst *, 2> Setters;
  for (StoreInst *Each : Stores) {
    if (!Test.Passes.holdsFor(storedNumber(*Each)))
      continue;
    if (!Setters.empty() &&
        !APInt::isSameValue(storedNumber(*Each), storedNumber(*Setters[0])))
      return {};
    Setters.push_back(Each);
  }
  return Setters;
}

/// The hook goes where the flag is read and not on the branch's edge, since the
/// lock may be dropped in between, and a later store must not count.
void announceReading(Emitter &Out, const Reading &Test) {
  Instruction &At = Test.position();
  const bool IsDirect = Test.Getters.empty();
  Builder B(IsDirect ? At.getNextNode() : &At, At.getDebugLoc());
  Value *Flag = addressOf(B, Test);
  Value *Read = IsDirect ? Test.Load
                         : B.CreateAlignedLoad(Test.Load->getType(), Flag,
                                               Test.Load->getAlign());
  Value *Passed =
      B.CreateICmp(Test.Passes.IsEqual ? CmpInst::ICMP_EQ : CmpInst::ICMP_NE,
                   Read, B.getInt(Test.Passes.To));
  Out.call(B, abi::Hook::After, Flag, Passed,
           Out.site({abi::Op::TryWait, abi::Kind::Order}, {}, At));
}

void announceUses(Emitter &Out, const FlagUses &Flag) {
  SmallPtrSet<const Instruction *, 4> Hooked;
  for (const Reading &Test : Flag.Readings) {
    const auto Setters = settersOf(Test, Flag.Stores);
    if (!Setters.empty())
      announceReading(Out, Test);
    for (StoreInst *Each : Setters) {
      if (!Hooked.insert(Each).second)
        continue;
      Builder B(Each);
      Out.call(B, abi::Hook::Before, Each->getPointerOperand(), nullptr,
               Out.site({abi::Op::Signal, abi::Kind::Order}, {}, *Each));
    }
  }
}

} // namespace

void announceFlags(const Tools &With) {
  Module &M = With.Out.module();
  const auto KeyOf = [&](const Value *Flag) {
    // To the places, an atomic is any plain word.
    const Place Its = With.Places.placeOf(Flag, abi::Kind::Atomic);
    return std::pair(Its.Key, Its.Offset);
  };

  CallEffects Calls(With.Known, M);
  MapVector<std::pair<uint64_t, uint32_t>, FlagUses> Flags;
  SmallPtrSet<const Type *, 4> FlagTypes;
  for (Function *F : Calls.waiters())
    for (Reading &Each : readingsBeforeWaits(With.Known, Calls, *F))
      if (const auto Key = KeyOf(Each.Load->getPointerOperand()); Key.first) {
        FlagTypes.insert(Each.Load->getType());
        Flags[Key].Readings.push_back(std::move(Each));
      }
  if (Flags.empty())
    return;

  for (Function &F : M) {
    if (!isInstrumentable(F) || isLibrary(F))
      continue;
    for (Instruction &I : instructions(F)) {
      auto *Store = dyn_cast<StoreInst>(&I);
      if (!Store || Store->isAtomic() ||
          isa<AllocaInst>(Store->getPointerOperand()) ||
          !isa<ConstantInt>(Store->getValueOperand()) ||
          !FlagTypes.contains(Store->getValueOperand()->getType()) ||
          storedNumber(*Store).isZero())
        continue;
      if (const auto Flag = Flags.find(KeyOf(Store->getPointerOperand()));
          Flag != Flags.end())
        Flag->second.Stores.push_back(Store);
    }
  }
  for (const auto &Each : Flags)
    announceUses(With.Out, Each.second);
}

} // namespace xrel
