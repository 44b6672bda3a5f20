//===- Waits.cpp - The calls that wait on a condition variable ------------===//

#include "primitives/Waits.h"

#include "primitives/Operands.h"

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

/// The waits that calls to the function of \p Inner are, if that is a wrapper.
SmallVector<ConditionWait, 2> waitsOfCallers(const Catalog &Known,
                                             const ConditionWait &Inner) {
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

  SmallVector<ConditionWait, 2> Outer;
  for (User *By : F.users())
    if (auto *Call = dyn_cast<CallBase>(By);
        Call && Call->getCalledFunction() == &F && !hasHooks(*Call) &&
        Known.isOpen(*Call->getFunction()))
      Outer.push_back({Call, Call->getArgOperand(Given->getArgNo()),
                       static_cast<uint32_t>(Offset.getZExtValue()), nullptr,
                       false, Inner.IsTimed, Inner.Name});
  return Outer;
}

} // namespace

MapVector<Function *, SmallVector<ConditionWait, 2>>
findConditionWaits(const Catalog &Known) {
  MapVector<Function *, SmallVector<ConditionWait, 2>> Found;
  for (Function *F : Known.callers())
    for (const Match &Each : Known.matches(*F))
      if (const Row &Model = *Each.Model;
          Model.Op == abi::Op::Wait && Model.Kind == abi::Kind::Condition)
        Found[F].push_back({Each.Call, Each.source(Model.Object), 0,
                            Each.source(Model.Extra),
                            Each.isLoaded(Model.Extra),
                            (Model.Flags & abi::Timed) != 0, Each.shownName()});

  // The map grows as it is read, which finds the wrappers of wrappers.
  for (size_t I = 0; I < Found.size(); ++I)
    if (const auto &Waits = (Found.begin() + I)->second; Waits.size() == 1)
      for (const ConditionWait &Outer : waitsOfCallers(Known, Waits[0]))
        Found[Outer.Call->getFunction()].push_back(Outer);
  return Found;
}

} // namespace xrel
