//===- Hooks.cpp - The hooks of one call to a described function ----------===//

#include "libraries/Described.h"

#include "Compat.h"
#include "libraries/Steps.h"
#include "places/Places.h"
#include "primitives/Operands.h"

#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Hook, abi::Op;
using Source = library::Operand;

class RowAnnouncer {
public:
  RowAnnouncer(const Tools &With, const Match &Found)
      : With(With), Out(With.Out), Rows(Found.Of->Described), Call(Found.Call),
        F(*calleeOf(*Call)), Position(Call->getDebugLoc()),
        Name(Found.shownName()) {}

  void run();
  /// Another call has the hooks, so this one only hides what it does.
  void hide() { Out.wrapCall(*Call, opaqueSite(), nullptr); }

private:
  /// What is worked out before the call, which may free what it is read from.
  struct Early {
    Value *Object = nullptr, *Applies = nullptr;
    Place Where;
  };

  Value *valueOf(Builder &B, Source Which, unsigned Bits = 64) const;
  Value *holds(Builder &B, const library::Test &Condition) const;
  Early prepare(const library::Row &Each) const;
  Constant *opaqueSite() const {
    return Out.site({Op::None, abi::Kind::None, abi::Opaque, Name}, {}, *Call);
  }
  /// Whether the call only takes or drops a lock, and cannot fail to.
  bool isPlainLocking() const {
    const library::Row &Only = *Rows.All[0];
    return Rows.Size == 1 && (Only.Op == Op::Lock || Only.Op == Op::Unlock) &&
           !Only.If.Of && Only.Ok.Is == library::Test::Always && !Only.Open;
  }
  Constant *siteOf(const library::Step &Next);
  void take(const library::Step &Next, Instruction *At, bool Returned);
  void announceBypass(const library::Row &Each);

  const Tools &With;
  Emitter &Out;
  const library::Rows &Rows;
  CallBase *Call; ///< It may be replaced by an invoke.
  const Function &F;
  const DebugLoc Position;
  const StringRef Name;
  CallInst *Entered = nullptr; ///< Its Hook::Acquire or Hook::Release.
  SmallDenseMap<const library::Row *, Early, 4> Prepared;
  SmallDenseMap<std::pair<const library::Row *, unsigned>, Constant *, 4> Sites;
};

Value *RowAnnouncer::valueOf(Builder &B, Source Which, unsigned Bits) const {
  if (!Which)
    return nullptr;
  if (Which.From == Source::Named)
    return B.getInt64(Which.Offset);
  Value *Given = Call;
  if (Which.From == Source::Argument) {
    const WordPosition At = positionOfWord(F, Which.Index);
    Given = Call->getArgOperand(At.Parameter);
    if (Given->getType()->isArrayTy())
      Given = B.CreateExtractValue(Given, At.Element);
  }
  Type *Wanted = B.getIntNTy(Bits);
  if (Which.Offset || Which.Loaded)
    Given = B.offset(B.CreateBitOrPointerCast(Given, Out.pointerType()),
                     Which.Offset);
  if (Which.Loaded) // Volatile, since another thread may be writing it.
    return B.CreateAlignedLoad(
        Wanted, B.CreatePointerCast(Given, pointerTo(Wanted)), Align(1), true);
  if (!Given->getType()->isPointerTy())
    return B.CreateZExtOrTrunc(Given, Wanted);
  return Bits == 64 ? Given : B.CreatePtrToInt(Given, Wanted);
}

Value *RowAnnouncer::holds(Builder &B, const library::Test &Condition) const {
  using library::Test;
  if (Condition.Is == Test::Always || Condition.Is == Test::Never)
    return B.getInt1(Condition.Is == Test::Always);
  Value *Number = valueOf(B, Condition.Of, Condition.Bits);
  Number = Number->getType()->isPointerTy()
               ? B.CreatePtrToInt(Number, B.getInt64Ty())
               : B.CreateSExt(Number, B.getInt64Ty());
  return B.CreateICmp(Condition.Is == Test::Equal     ? CmpInst::ICMP_EQ
                      : Condition.Is == Test::Unequal ? CmpInst::ICMP_NE
                      : Condition.Is == Test::Below   ? CmpInst::ICMP_SLT
                                                      : CmpInst::ICMP_SGE,
                      B.CreateAnd(Number, B.getInt64(Condition.Mask)),
                      B.getInt64(Condition.To));
}

RowAnnouncer::Early RowAnnouncer::prepare(const library::Row &Each) const {
  Early Known;
  Builder B(Call);
  if (Each.If.Of.From != Source::Result)
    Known.Applies = holds(B, Each.If);
  if (Each.Object.From != Source::Result)
    Known.Object = valueOf(B, Each.Object);
  if (const abi::Kind Kind = kindForPlaces(Each); Kind != abi::Kind::None) {
    Known.Where = With.Places.placeOf(
        Call->getArgOperand(positionOfWord(F, Each.Object.Index).Parameter),
        Kind);
    Known.Where.Offset += Known.Where ? Each.Object.Offset : 0;
  } else if (Each.Object.From == Source::Named) {
    Known.Where.Key = Each.Object.Offset;
    Known.Where.Name = Each.ObjectName;
  }
  return Known;
}

Constant *RowAnnouncer::siteOf(const library::Step &Next) {
  Constant *&Site = Sites[{Next.Of, static_cast<unsigned>(Next.Op)}];
  if (!Site)
    Site = Next.Of ? Out.site({Next.Op, Next.Kind, Next.Flags, Name},
                              Prepared[Next.Of].Where, *Call)
                   : opaqueSite();
  return Site;
}

void RowAnnouncer::take(const library::Step &Next, Instruction *At,
                        bool Returned) {
  using library::Step;
  Builder Test(At, Position);
  if (!Next.Of) {
    Out.call(Test, Next.Which, nullptr, nullptr, siteOf(Next));
    return;
  }
  const library::Row &Each = *Next.Of;
  const Early &Known = Prepared[&Each];
  Value *Applies = Known.Applies ? Known.Applies : holds(Test, Each.If);
  if (Each.Op == Op::Init)
    Applies = Test.CreateAnd(Applies, holds(Test, Each.Ok));
  if (Applies == Test.getFalse())
    return;
  Builder B(onlyIf(Applies, At), Position);
  Value *Object = Known.Object ? Known.Object : valueOf(B, Each.Object);
  Value *Extra = Next.Extra == Step::Lock    ? valueOf(B, Each.Lock)
                 : Next.Extra == Step::Count ? valueOf(B, Each.Count, 32)
                 : Next.Extra == Step::Success && Returned ? holds(B, Each.Ok)
                                                           : nullptr;
  const bool IsQuick = Next.At == Step::Open && isPlainLocking();
  const Hook Which = !IsQuick              ? Next.Which
                     : Next.Op == Op::Lock ? Hook::Acquire
                                           : Hook::Release;
  CallInst *Made = Out.call(B, Which, Object, Extra, siteOf(Next));
  if (IsQuick)
    Entered = Made;
  else if (Entered && Returned)
    Out.makeOptional(*Made, *Entered);
}

/// A macro that finds the flag set leaves the call out. Under another timing it
/// would have waited there.
void RowAnnouncer::announceBypass(const library::Row &Each) {
  BasicBlock *From = Call->getParent()->getSinglePredecessor();
  Instruction *Branch = From ? From->getTerminator() : nullptr;
  if (!Branch || !isa<BranchInst>(Branch) || Branch->getNumSuccessors() != 2 ||
      none_of(*From, [](const Instruction &I) {
        return isa<LoadInst>(I) && I.isAtomic();
      }))
    return;
  Value *Flag =
      Call->getArgOperand(positionOfWord(F, Each.Object.Index).Parameter);
  const DominatorTree Dominators(*From->getParent());
  const auto Nothing = [](const Instruction &) { return false; };
  EarlyOperands::Plan Plan;
  if (!EarlyOperands(Dominators, *Branch, Nothing, true).plan(Flag, Plan))
    return;
  Constant *Site = Out.site({Op::Once, abi::Kind::Once, 0, Name},
                            With.Places.placeOf(Flag, abi::Kind::Once), *Call);
  BasicBlock *Past =
      Branch->getSuccessor(Branch->getSuccessor(0) == Call->getParent());
  Builder B(SplitBlockPredecessors(Past, From, ".xrel.done")->getTerminator(),
            Position);
  Value *Copy = EarlyOperands::copy(B, Flag, Plan);
  Value *Nop = B.CreateIntrinsic(Intrinsic::donothing, ArrayRef<Type *>(),
                                 ArrayRef<Value *>());
  announceOnce(Out, *cast<CallBase>(Nop), Copy, Site);
}

void RowAnnouncer::run() {
  using library::Step;
  for (const library::Row *Each : Rows)
    if (Each->Skippable && kindForPlaces(*Each) == abi::Kind::Once)
      announceBypass(*Each);
  for (const library::Row *Each : Rows)
    Prepared[Each] = prepare(*Each);

  const library::Steps All(Rows);
  if (const library::Row &First = *Rows.All[0];
      Rows.Size == 1 && First.Op == Op::Once && !First.If.Of && !First.Ok.Of &&
      First.When == library::Timing::Call &&
      kindForPlaces(First) != abi::Kind::None)
    return announceOnce(Out, *Call, Prepared[&First].Object,
                        siteOf(All.All[0]));

  const auto Take = [&](Step::Phase First, Step::Phase Last, Instruction *At,
                        bool Returned) {
    for (const Step &Each : All)
      if (At && Each.At >= First && Each.At <= Last)
        take(Each, At, Returned);
  };
  Take(Step::Entry, Step::Open, Call, true);
  if (any_of(All, [](const Step &Each) { return Each.At == Step::Close; }))
    Take(Step::Close, Step::Close, afterThrow(Call), false);
  Take(Step::Close, Step::Return, afterReturn(*Call), true);
}

/// The module's slot for \p F, which its constructor asks the runtime to fill.
GlobalVariable &slotOf(Emitter &Out, Function &F, const library::Rows &Rows) {
  const std::string Symbol =
      GlobalValue::dropLLVMManglingEscape(F.getName()).str();
  const std::string Name = "xrel.slot." + Symbol;
  if (GlobalVariable *Known = Out.module().getNamedGlobal(Name))
    return *Known;
  auto *Slot = new GlobalVariable(
      Out.module(), Out.pointerType(), false, GlobalValue::PrivateLinkage,
      ConstantExpr::getPointerCast(&F, Out.pointerType()), Name);
  exemptFromSanitizers(*Slot);
  std::string Text = Symbol;
  for (const library::Row *Each : Rows)
    (Text += '\n') += Each->Text;
  Builder B(Out.constructor());
  Out.call(B, Hook::Redirect, Slot, Out.string(Text), nullptr);
  return *Slot;
}

} // namespace

void announceDescribed(const Tools &With, const Match &Found) {
  CallBase &Call = *Found.Call;
  const library::Rows &Rows = Found.Of->Described;
  if (Found.Model->Form == Shape::Inline || Call.isMustTailCall())
    return;
  if (any_of(Rows, [](const auto *Each) { return Each->needsRuntime(); })) {
    GlobalVariable &Slot = slotOf(With.Out, *calleeOf(Call), Rows);
    Builder B(&Call);
    Call.setCalledOperand(
        B.CreatePointerCast(B.CreateLoad(Slot.getValueType(), &Slot),
                            Call.getCalledOperand()->getType()));
  } else if (Call.hasFnAttr(NoHook)) {
    RowAnnouncer(With, Found).hide();
  } else {
    const bool IsCopy = Call.hasFnAttr(HookOnly);
    RowAnnouncer(With, Found).run();
    if (IsCopy)
      Call.eraseFromParent();
  }
}

bool isOptional(const Function &F, const Callee &Called) {
  if (!F.isDeclaration() || F.isVarArg() || Called.Described.empty() ||
      !Called.Described.All[0]->Optional)
    return false;
  return !F.hasExternalWeakLinkage() ||
         none_of(*F.getParent(), [&](const Function &Other) {
           return Other.hasExternalWeakLinkage() && !isDescribed(Other) &&
                  library::belongTogether(F.getName(), Other.getName());
         });
}

void provideOptional(Function &F) {
  Function &Present =
      createFunction(*F.getParent(), F.getFunctionType(),
                     GlobalValue::InternalLinkage, "xrel.if." + F.getName());
  F.replaceAllUsesWith(&Present);
  F.setLinkage(GlobalValue::ExternalWeakLinkage);
  F.setDSOLocal(!F.hasDefaultVisibility());

  LLVMContext &Context = F.getContext();
  IRBuilder<> B(BasicBlock::Create(Context, "", &Present));
  BasicBlock *There = BasicBlock::Create(Context, "", &Present),
             *Absent = BasicBlock::Create(Context, "", &Present);
  B.CreateCondBr(B.CreateIsNotNull(&F), There, Absent);
  Type *Result = F.getReturnType();
  ReturnInst::Create(
      Context, Result->isVoidTy() ? nullptr : Constant::getNullValue(Result),
      Absent);
  B.SetInsertPoint(There);
  CallInst *Call = B.CreateCall(
      &F, SmallVector<Value *, 4>(make_pointer_range(Present.args())));
  Call->setAttributes(F.getAttributes().removeFnAttributes(Context));
  B.CreateRet(Result->isVoidTy() ? nullptr : Call);
}

} // namespace xrel
