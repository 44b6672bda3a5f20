//===- Waits.cpp - The calls that count even when skipped -----------------===//

#include "primitives/Waits.h"

#include "primitives/Operands.h"
#include "primitives/Steps.h"

#include "llvm/Analysis/CFG.h"
#include "llvm/IR/CFG.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// Whether each call of its function that returns runs \p Wait exactly once.
bool runsOnce(CallBase &Wait) {
  BasicBlock *Block = Wait.getParent();
  const DominatorTree Dominators(*Block->getParent());
  return none_of(successors(Block),
                 [&](const BasicBlock *Next) {
                   return isPotentiallyReachable(Next, Block, nullptr,
                                                 &Dominators);
                 }) &&
         all_of(*Block->getParent(), [&](const BasicBlock &Each) {
           return !isa<ReturnInst>(Each.getTerminator()) ||
                  Dominators.dominates(Block, &Each);
         });
}

/// The only hooks so far are those of annotations, which speak for themselves.
bool hasHooks(const Function &F) { return any_of(instructions(F), isInserted); }
bool hasHooks(const CallBase &Call) {
  return Call.getPrevNode() && isInserted(*Call.getPrevNode());
}

/// An address that is null unless \p F waits on its first argument.
Constant *markerOf(Function &F) {
  Module &M = *F.getParent();
  const std::string Name =
      "__xrel_waits." + GlobalValue::dropLLVMManglingEscape(F.getName()).str();
  if (GlobalVariable *Marker = M.getNamedGlobal(Name))
    return Marker;
  Type *Byte = Type::getInt8Ty(M.getContext());
  const bool Defines = !F.isDeclaration();
  auto *Marker = new GlobalVariable(
      M, Byte, true,
      Defines ? GlobalValue::WeakAnyLinkage : GlobalValue::ExternalWeakLinkage,
      Defines ? Constant::getNullValue(Byte) : nullptr, Name);
  Marker->setVisibility(GlobalValue::HiddenVisibility);
  exemptFromSanitizers(*Marker);
  return Marker;
}

/// Whether \p F is worth a marker. Asking about every function would put hooks
/// in modules that have no synchronization.
bool isNamedLikeWrapper(const Function &F) {
  const StringRef Name = F.getName();
  return Name.contains_insensitive("wait") &&
         (Name.contains_insensitive("cond") ||
          Name.contains_insensitive("cv") ||
          Name.contains_insensitive("cnd")) &&
         !F.arg_empty() && F.getArg(0)->getType()->isPointerTy() &&
         !isLibrary(F);
}

/// The direct calls to \p F that stand for what the user wrote.
SmallVector<CallBase *, 4> callsTo(const Catalog &Known, Function &F) {
  SmallVector<CallBase *, 4> Calls;
  for (User *By : F.users())
    if (auto *Call = dyn_cast<CallBase>(By);
        Call && Call->getCalledFunction() == &F && !hasHooks(*Call) &&
        Known.isOpen(*Call->getFunction()))
      Calls.push_back(Call);
  return Calls;
}

/// The waits that calls to the function of \p Inner are, if that is a wrapper.
SmallVector<Skippable, 2> waitsOfCallers(const Catalog &Known,
                                         const Skippable &Inner) {
  Function &F = *Inner.Call->getFunction();
  const DataLayout &Layout = F.getParent()->getDataLayout();
  APInt Offset(Layout.getIndexTypeSizeInBits(Inner.Base->getType()),
               Inner.Offset);
  const Argument *Given = parameterOf(
      Inner.Base->stripAndAccumulateConstantOffsets(Layout, Offset, false));
  if (!Given || Offset.isNegative() || isLibrary(F) || hasHooks(F) ||
      any_of(Known.matches(F),
             [](const Match &Each) { return Each.is(abi::Op::Lock); }) ||
      !runsOnce(*Inner.Call))
    return {};

  if (F.hasExternalLinkage() && isNamedLikeWrapper(F) &&
      Given->getArgNo() == 0 && Offset.isZero() && !Inner.IsTimed &&
      !Inner.Foreign)
    markerOf(F);
  SmallVector<Skippable, 2> Outer;
  for (CallBase *Call : callsTo(Known, F))
    Outer.push_back({Call, Call->getArgOperand(Given->getArgNo()),
                     static_cast<uint32_t>(Offset.getZExtValue()), nullptr,
                     false, Inner.IsTimed, Inner.Name, Inner.Does,
                     Inner.Foreign});
  return Outer;
}

} // namespace

MapVector<Function *, SmallVector<Skippable, 2>>
findSkippables(const Catalog &Known, Module &M) {
  MapVector<Function *, SmallVector<Skippable, 2>> Found;
  for (Function *F : Known.callers())
    for (const Match &Each : Known.matches(*F))
      if (const Row &Model = *Each.Model;
          Model.Op == abi::Op::Wait && Model.Kind == abi::Kind::Condition)
        Found[F].push_back({Each.Call, Each.source(Model.Object), 0,
                            Each.source(Model.Extra),
                            Each.isLoaded(Model.Extra),
                            (Model.Flags & abi::Timed) != 0, Each.shownName()});
  for (Function &F : M)
    if (F.isDeclaration() && isNamedLikeWrapper(F) &&
        !Known.callees().count(&F))
      for (CallBase *Call : callsTo(Known, F))
        Found[Call->getFunction()].push_back(
            {Call, Call->getArgOperand(0), 0, nullptr, false,
             F.getName().contains_insensitive("time"), "a condition wait",
             Skippable::ConditionWait, &F});

  // The map grows as it is read, which finds the wrappers of wrappers.
  for (size_t I = 0; I < Found.size(); ++I)
    if (const auto &Waits = (Found.begin() + I)->second; Waits.size() == 1)
      for (const Skippable &Outer : waitsOfCallers(Known, Waits[0]))
        Found[Outer.Call->getFunction()].push_back(Outer);

  for (Function *F : Known.callers())
    for (const Match &Each : Known.matches(*F)) {
      const Row &Model = *Each.Model;
      const bool Signals = Model.Op == abi::Op::Signal &&
                           Model.Kind == abi::Kind::Condition &&
                           !Each.Call->hasFnAttr(NoHook);
      const bool Waits =
          Model.Op == abi::Op::Wait && Model.Kind == abi::Kind::Atomic;
      if ((Signals || Waits) && !Each.isLoaded(Model.Object) && !isLibrary(*F))
        Found[F].push_back(
            {Each.Call, Each.source(Model.Object), 0, nullptr, false, false,
             Each.shownName(),
             Signals ? Skippable::Signal : Skippable::AtomicWait});
    }
  return Found;
}

Instruction *ifItWaits(const Skippable &Wait, Instruction *At) {
  if (!Wait.Foreign)
    return At;
  return onlyIf(Builder(At).CreateIsNotNull(markerOf(*Wait.Foreign)), At);
}

} // namespace xrel
