//===- Conditions.cpp - The reads that decide a branch --------------------===//

#include "data/Conditions.h"

#include "Compat.h"
#include "data/Rereads.h"
#include "primitives/Steps.h"

#include "llvm/IR/CFG.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Relation, abi::Test;

constexpr unsigned MostCopies = 4, MostSteps = 200, MostBlocks = 64;

Claim claimOf(bool Truth, bool Either = false) {
  Claim New;
  New.Compare = Truth ? Relation::Unequal : Relation::Equal;
  New.Flags = Either ? Test::Either : 0;
  return New;
}

/// Any change to the value may matter.
Claim vague() {
  Claim New;
  New.Flags = Test::Either;
  return New;
}

Relation relationOf(CmpInst::Predicate Compare) {
  switch (ICmpInst::getUnsignedPredicate(Compare)) {
  case CmpInst::ICMP_EQ:
    return Relation::Equal;
  case CmpInst::ICMP_NE:
    return Relation::Unequal;
  case CmpInst::ICMP_ULT:
    return Relation::Less;
  case CmpInst::ICMP_ULE:
    return Relation::AtMost;
  case CmpInst::ICMP_UGT:
    return Relation::Greater;
  default:
    return Relation::AtLeast;
  }
}

bool isZero(const Value *Other) {
  return !Other ||
         (isa<Constant>(Other) && cast<Constant>(Other)->isNullValue());
}

/// The stores that \p Load may read, or none if there are too many ways to it.
SmallVector<StoreInst *, 4> storesReaching(LoadInst &Load) {
  const Value *Address = Load.getPointerOperand()->stripPointerCasts();
  SmallVector<StoreInst *, 4> Stores;
  for (User *By : Load.getPointerOperand()->users())
    if (auto *Store = dyn_cast<StoreInst>(By))
      Stores.push_back(Store);
  if (Stores.size() == 1 && isa<AllocaInst>(Load.getPointerOperand()))
    return Stores;

  Stores.clear();
  SmallPtrSet<const BasicBlock *, 16> Seen;
  for (SmallVector<Instruction *, 8> Pending = {&Load}; !Pending.empty();) {
    Instruction *I = Pending.pop_back_val();
    BasicBlock *Block = I->getParent();
    while (I && !(isa<StoreInst>(I) &&
                  I->getOperand(1)->stripPointerCasts() == Address))
      I = I->getPrevNode();
    if (I && !is_contained(Stores, I))
      Stores.push_back(cast<StoreInst>(I));
    for (BasicBlock *From : predecessors(Block))
      if (!I && Seen.insert(From).second)
        Pending.push_back(From->getTerminator());
    if (Seen.size() > MostBlocks)
      return {};
  }
  return Stores;
}

/// Calls \p Visit with each edge that all ways from \p Top to \p Block take.
template <typename Admits, typename Function>
void forEachEdgeAbove(const DominatorTree &Dominators, BasicBlock *Block,
                      Admits GoesOn, Function Visit) {
  for (const DomTreeNode *Node = Dominators.getNode(Block);
       Node && Node->getIDom() && GoesOn(Node); Node = Node->getIDom())
    if (BasicBlock *From = Node->getBlock()->getSinglePredecessor();
        From && !isa<InvokeInst>(From->getTerminator()) &&
        From->getTerminator()->getNumSuccessors() > 1)
      Visit(From, Node->getBlock());
}

} // namespace

bool Claim::admits(const Value *Known) const {
  const auto *Number = dyn_cast<ConstantInt>(Known);
  const auto *With = dyn_cast_or_null<ConstantInt>(Other);
  if (Flags & Test::Either || Bias || Shift || (!With && !isZero(Other)) ||
      (!isa<ConstantPointerNull>(Known) &&
       (!Number || Number->getBitWidth() > 64)))
    return true;
  const auto ValueOf = [](const ConstantInt *Of) -> int64_t {
    return !Of ? 0 : Of->getBitWidth() == 1 ? Of->isOne() : Of->getSExtValue();
  };
  const int64_t A = ValueOf(Number) & Mask, B = ValueOf(With) & Mask;
  switch (Compare) {
  case Relation::Equal:
    return A == B;
  case Relation::Unequal:
  case Relation::Holds:
    return A != B;
  case Relation::Less:
    return A < B || !(Flags & Test::Signed);
  case Relation::Greater:
    return Flags & Test::Signed ? A > B : A != B;
  case Relation::AtLeast:
    return A >= B || !(Flags & Test::Signed);
  default:
    return true;
  }
}

std::optional<bool> Claim::truth(Type *Of) const {
  const bool IfTrue = admits(ConstantInt::getTrue(Of->getContext()));
  if (IfTrue == admits(ConstantInt::getFalse(Of->getContext())))
    return std::nullopt;
  return IfTrue;
}

Value *throughLocals(Value *V) {
  for (unsigned Steps = 0; Steps < MostCopies; ++Steps) {
    auto *Load = dyn_cast<LoadInst>(V->stripPointerCasts());
    if (!Load || !isa<AllocaInst>(Load->getPointerOperand()))
      break;
    const auto Stores = storesReaching(*Load);
    if (Stores.size() != 1)
      break;
    V = Stores[0]->getValueOperand();
  }
  return V;
}

void Conditions::add(const Reading &New) {
  if (Found.Readings.size() == MostReadings)
    Found.HasOthers = true;
  else if (none_of(Found.Readings,
                   [&](const Reading &Old) { return Old.At == New.At; }))
    Found.Readings.push_back(New);
}

bool Conditions::addContents(Instruction &At, const Access &Container) {
  Access Whole{Container.Address, 0, Answer::Contents};
  Whole.At = Container.At;
  Claim Says;
  Says.Compare = Relation::Holds;
  add({&At, Whole, Says});
  return true;
}

/// Adds the shared containers that \p V may have come out of.
bool Conditions::contents(Value *V) {
  auto *I = dyn_cast<Instruction>(V);
  if (!I || ++Steps > MostSteps || !Searched.insert(I).second)
    return false;
  bool Any = false;
  if (isa<LoadInst, GetElementPtrInst, CastInst, ExtractValueInst>(I))
    return contents(I->getOperand(0));
  if (auto *Call = dyn_cast<CallBase>(I)) {
    const Function *F = calleeOf(*Call);
    if (!F || (!mayHandleContainers(*F) && !isa<MemCpyInst>(Call)))
      return false;
    Access Of = Code.accessOf(*I);
    if (Of && !Of.Size && Of.Gives == Answer::None && Call->arg_size() > 1 &&
        (Of.Does == Change::None || Of.Does == Change::Rewrite) &&
        privateLocal(Of.Address, true)) {
      // A local container that is swapped with another, or moved from it.
      Of = {Call->getArgOperand(1), 0, Answer::Contents};
    }
    if (Of && !Of.Size && Of.Gives != Answer::None &&
        Of.Address->getType()->isPointerTy() &&
        !privateLocal(throughLocals(Of.Address), true) && mayBeShared(Of))
      return addContents(*I, Of);
    // The same swap, written the other way round.
    if (Of && !Of.Size && Of.Does == Change::Rewrite && mayBeShared(Of))
      return addContents(*I, Of);
    for (Value *Each : Call->args())
      Any |= contents(Each);
    return Any;
  }
  if (!isa<AllocaInst>(I))
    return false;
  for (SmallVector<Instruction *, 4> Parts = {I}; !Parts.empty();) {
    Instruction *Part = Parts.pop_back_val();
    for (User *By : Part->users())
      if (isa<GetElementPtrInst, BitCastInst>(By))
        Parts.push_back(cast<Instruction>(By));
      else if (auto *Store = dyn_cast<StoreInst>(By))
        Any |= Store->getPointerOperand() == Part &&
               contents(Store->getValueOperand());
      else if (isa<CallBase>(By))
        Any |= contents(By);
  }
  return Any;
}

bool Conditions::read(Instruction &I, const Access &Of, Claim Says) {
  const std::optional<bool> Truth = Says.truth(I.getType());
  if (!Of.Size && privateLocal(throughLocals(Of.Address), true))
    return (Of.Gives != Answer::IsZero || Truth != true) &&
           contents(throughLocals(Of.Address));
  if (!mayBeShared(Of))
    return false;

  if (Of.Gives == Answer::IsZero) {
    Says = claimOf(Truth != true, !Truth);
  } else if (Of.Gives == Answer::Swapped) {
    if (Truth == false || swapsAnyValue(Of, Code))
      return false;
    Says = vague();
  } else if (Of.Gives == Answer::Contents) {
    if (I.getType()->isIntegerTy() && Truth == false)
      return false;
    Says = claimOf(true);
  }
  const Type *Its = Of.Gives == Answer::Swapped ? Of.Operand->getType() //
                                                : I.getType();
  const bool Tells =
      Says.Compare == Relation::Unequal ||
      (Says.Flags & Test::Either &&
       (Says.Compare == Relation::Same || Says.Compare == Relation::Equal));
  if (Tells && isZero(Says.Other) &&
      (Of.Size ? Its->isPointerTy() : Says.Compare != Relation::Same))
    Says.Compare = Relation::Holds;
  add({&I, Of, Says});
  // An element of a container also changes when the container does.
  if (isa<CallBase>(Of.Address) || isa<LoadInst>(Of.Address))
    if (auto *From = dyn_cast<CallBase>(throughLocals(Of.Address));
        From && Code.accessOf(*From).Gives == Answer::Contents)
      if (const Access Whole = Code.accessOf(*From); mayBeShared(Whole))
        add({From, Whole, vague()});
  return true;
}

bool Conditions::call(CallBase &Call, const Claim &Says) {
  if (Call.getIntrinsicID() == Intrinsic::expect)
    return value(Call.getArgOperand(0), Says);
  Function *F = calleeOf(Call);
  if (F && mayHandleContainers(*F)) {
    // Two iterators, of which the first has found something unless it is the
    // other. These are the mangled names of operator== and operator!=.
    const StringRef Name = F->getName();
    const bool Equal = Name.contains("eqI") || Name.contains("eqER") ||
                       Name.contains("eqRK") || Name.contains("eqB") ||
                       Name.contains("eqES");
    if (Call.arg_size() != 2 || !Call.getType()->isIntegerTy(1) ||
        !Name.contains_insensitive("iter") ||
        Says.truth(Call.getType()) == Equal)
      return false;
    return contents(Call.getArgOperand(0)) || contents(Call.getArgOperand(1));
  }
  if (!Call.getType()->isIntOrPtrTy() || Call.isInlineAsm() || isInserted(Call))
    return false;
  if (F && Code.isGetter(*F) && canInline(Call)) {
    Found.Getters.push_back(&Call);
    return true;
  }
  const unsigned Does = Code.of(Call);
  if (F && (F->isDeclaration()
                ? !(Does & May::Anything)
                : !Code.isOpen(*F) || !(Does & (May::ReadAtomic | May::Lock))))
    return false;
  Claim Result = Says;
  Result.Flags |= Test::Result;
  add({&Call, {}, Result});
  return true;
}

bool Conditions::comparison(ICmpInst &Compare, const Claim &Says) {
  const std::optional<bool> Truth = Says.truth(Compare.getType());
  CmpInst::Predicate Holds =
      Truth == false ? Compare.getInversePredicate() : Compare.getPredicate();
  if (Truth && Holds == CmpInst::ICMP_EQ && comparesRereads(Compare, Code))
    return false;
  const size_t First = Found.Readings.size();
  unsigned Sides = 0;
  for (const unsigned Side : {0, 1}) {
    Claim Its;
    Its.Compare = relationOf(Holds);
    Its.Other = Compare.getOperand(1 - Side);
    Its.At = &Compare;
    Its.Flags = (Truth ? 0 : Test::Either) | //
                (Compare.isSigned() ? Test::Signed : 0);
    Sides += Its.Other->getType()->isIntOrPtrTy() &&
             value(Compare.getOperand(Side), Its);
    Holds = CmpInst::getSwappedPredicate(Holds);
  }
  if (Sides == 2)
    for (Reading &Each : drop_begin(Found.Readings, First))
      Each.Says.Flags |= Test::Moving;
  return Sides;
}

bool Conditions::arithmetic(BinaryOperator &Step, Claim Says) {
  Value *Left = Step.getOperand(0), *Right = Step.getOperand(1);
  const auto *Number = dyn_cast<ConstantInt>(Right);
  if (Step.getType()->isIntegerTy(1) && Number) {
    const std::optional<bool> Truth = Says.truth(Step.getType());
    return value(Left, claimOf(Truth == false, !Truth));
  }
  if (Number && Number->getBitWidth() <= 64) {
    const bool IsWhole = !Says.Shift && Says.Mask == ~uint64_t{0};
    switch (Step.getOpcode()) {
    case Instruction::And:
      Says.Mask &= Number->getZExtValue();
      return value(Left, Says);
    case Instruction::URem:
    case Instruction::SRem:
      if (!IsWhole || Says.Bias || !Number->getValue().isPowerOf2() ||
          Says.Compare != Relation::Equal || !isZero(Says.Other))
        break;
      Says.Mask = Number->getZExtValue() - 1;
      return value(Left, Says);
    case Instruction::LShr:
      if (Says.Shift + Number->getZExtValue() >= 64)
        break;
      Says.Mask <<= Number->getZExtValue();
      Says.Shift += Number->getZExtValue();
      return value(Left, Says);
    case Instruction::Add:
    case Instruction::Sub:
      if (!IsWhole || !Number->getValue().isSignedIntN(16))
        break;
      Says.Bias += static_cast<int32_t>(Number->getSExtValue()) *
                   (Step.getOpcode() == Instruction::Add ? 1 : -1);
      return value(Left, Says);
    default:
      break;
    }
  }
  const bool OnLeft = value(Left, vague());
  return value(Right, vague()) || OnLeft;
}

/// The tests that choose between values count, unless the other way would have
/// done as well: where `A || B` is true by B, it does not matter that A was
/// false. The test that settles on a constant always counts, as A does when it
/// is true.
bool Conditions::choice(ArrayRef<Choice> Choices, Instruction &Merge,
                        const Claim &Says) {
  SmallVector<Choice, 4> Good;
  copy_if(Choices, std::back_inserter(Good), [&](const Choice &Each) {
    return Dominators.isReachableFromEntry(Each.second) &&
           Says.admits(Each.first);
  });
  const bool Either = Says.Flags & Test::Either;
  BasicBlock *End = Merge.getParent();
  // A local that also holds what calls return is a status, and no flag.
  const bool FollowsTests =
      Choices.size() > 1 && none_of(Choices, [&](const Choice &Each) {
        return isa<CallBase>(Each.first) &&
               !Each.first->getType()->isIntegerTy(1) &&
               !Each.first->getType()->isPointerTy();
      });
  bool Any = false, All = true;
  for (const Choice &Each : Good) {
    bool Explained = value(Each.first, Says);
    bool Settles = isa<Constant>(Each.first);
    BasicBlock *Block = Each.second;
    const auto Visit = [&](BasicBlock *From, BasicBlock *To) {
      const auto DoesAsWell = [&](const Choice &Other) {
        if (Other.second == From)
          return isa<PHINode>(Merge) && To != End;
        return any_of(successors(From), [&](const BasicBlock *Way) {
          return Way != To && Way->getSinglePredecessor() &&
                 Dominators.dominates(Way, Other.second);
        });
      };
      if (std::exchange(Settles, false) || Either || none_of(Good, DoesAsWell))
        Explained |= edge(From, To, Either) && isa<Constant>(Each.first);
    };
    if (FollowsTests) {
      if (isa<PHINode>(Merge) && !Block->getSingleSuccessor())
        Visit(Block, End);
      const BasicBlock *Top = Dominators.findNearestCommonDominator(Block, End);
      forEachEdgeAbove(
          Dominators, Block,
          [&](const DomTreeNode *Node) { return Node->getBlock() != Top; },
          Visit);
    }
    Any |= Explained;
    All &= Explained;
  }
  Found.HasOthers |= Any && !All;
  return Any;
}

bool Conditions::local(LoadInst &Load, const Claim &Says) {
  SmallVector<Choice, 4> Choices;
  for (StoreInst *Store : storesReaching(Load))
    Choices.push_back({Store->getValueOperand(), Store->getParent()});
  return choice(Choices, Load, Says);
}

bool Conditions::value(Value *V, Claim Says) {
  auto *I = dyn_cast<Instruction>(V);
  if (!I || ++Steps > MostSteps || !Open.insert(I).second)
    return false;
  const auto Explain = [&] {
    if (auto *Load = dyn_cast<LoadInst>(I);
        Load && privateLocal(Load->getPointerOperand()))
      return local(*Load, Says);
    if (const Access Of = Code.accessOf(*I))
      return Of.Gives != Answer::None && read(*I, Of, Says);
    if (auto *Call = dyn_cast<CallBase>(I))
      return call(*Call, Says);
    if (auto *Compare = dyn_cast<ICmpInst>(I))
      return comparison(*Compare, Says);
    if (auto *Step = dyn_cast<BinaryOperator>(I))
      return arithmetic(*Step, Says);
    if (auto *Phi = dyn_cast<PHINode>(I)) {
      SmallVector<Choice, 4> Choices;
      for (BasicBlock *From : Phi->blocks())
        Choices.push_back({Phi->getIncomingValueForBlock(From), From});
      return choice(Choices, *Phi, Says);
    }
    if (auto *Select = dyn_cast<SelectInst>(I)) {
      const bool First = Says.admits(Select->getTrueValue());
      return value(Select->getCondition(),
                   claimOf(First, First == Says.admits(I->getOperand(2))));
    }
    if (auto *Part = dyn_cast<ExtractValueInst>(I))
      return value(I->getOperand(0),
                   Part->getType()->isIntegerTy(1) ? Says : vague());
    return isa<CastInst>(I) && value(I->getOperand(0), Says);
  };
  const bool Explained = Explain();
  Open.erase(I);
  return Explained;
}

bool Conditions::edge(BasicBlock *From, BasicBlock *To, bool Either) {
  Instruction *Branch = From->getTerminator();
  if (auto *Switch = dyn_cast<SwitchInst>(Branch)) {
    Claim Says = vague();
    if (ConstantInt *Case = Switch->findCaseDest(To)) {
      Says = claimOf(false, Either);
      Says.Other = Case;
    } else if (Switch->getNumCases() == 1) {
      Says = claimOf(true, Either);
      Says.Other = Switch->case_begin()->getCaseValue();
    }
    return value(Switch->getCondition(), Says);
  }
  auto *If = dyn_cast<BranchInst>(Branch);
  return If && If->isConditional() &&
         value(If->getCondition(), claimOf(If->getSuccessor(0) == To, Either));
}

Condition Conditions::finish(bool Explained) {
  Found.HasOthers |= !Explained;
  Searched.clear();
  Steps = 0;
  return std::exchange(Found, {});
}

Condition Conditions::onEdge(BasicBlock *From, BasicBlock *To) {
  return finish(edge(From, To, false));
}

Condition Conditions::onExit(BasicBlock *From, BasicBlock *To,
                             BlockTest IsInLoop) {
  const bool Explained = edge(From, To, false);
  forEachEdgeAbove(
      Dominators, From,
      [&](const DomTreeNode *Node) {
        return IsInLoop(Node->getIDom()->getBlock());
      },
      [&](BasicBlock *Test, BasicBlock *Next) {
        if (all_of(successors(Test), IsInLoop))
          edge(Test, Next, false);
      });
  return finish(Explained);
}

Condition Conditions::ofValue(Value *Result) {
  return finish(value(Result, vague()));
}

} // namespace xrel
