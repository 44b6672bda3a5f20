//===- Rereads.cpp - Tests of a variable against its own value ------------===//

#include "data/Rereads.h"

#include "data/Conditions.h"
#include "primitives/Operands.h"

#include "llvm/Analysis/CFG.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace xrel {
namespace {

constexpr unsigned LongestCopy = 4;

/// The read of a shared word that \p V is a copy of, if any.
Access sourceOf(Value *V, Summaries &Code) {
  for (unsigned Steps = 0; Steps < LongestCopy; ++Steps) {
    V = throughLocals(V);
    if (auto *Cast = dyn_cast<CastInst>(V))
      V = Cast->getOperand(0);
  }
  auto *I = dyn_cast<Instruction>(V);
  const Access Of = I ? Code.accessOf(*I) : Access();
  return Of && Of.Gives == Answer::Value && Of.Does == Change::None &&
                 mayBeShared(Of)
             ? Of
             : Access();
}

/// Whether \p Test can run twice with no \p Read in between.
bool outlasts(Instruction &Test, Instruction &Read) {
  BasicBlock *Block = Test.getParent();
  SmallVector<BasicBlock *, 8> Next(successors(Block));
  const SmallPtrSet<BasicBlock *, 1> Avoided = {Read.getParent()};
  return Block != Read.getParent() && !Next.empty() &&
         isPotentiallyReachableFromMany(Next, Block, &Avoided);
}

/// Whether \p V may decide something, here or in a caller.
bool decides(const Value *V, unsigned Depth = 0) {
  return Depth == LongestCopy || any_of(V->users(), [&](const User *By) {
           return isa<ICmpInst, SwitchInst, ReturnInst, PHINode>(By) ||
                  (isa<CastInst, BinaryOperator>(By) && decides(By, Depth + 1));
         });
}

} // namespace

bool comparesRereads(ICmpInst &Compare, Summaries &Code) {
  if (isa<Constant>(Compare.getOperand(1)))
    return false;
  const Access Left = sourceOf(Compare.getOperand(0), Code);
  const Access Right = Left ? sourceOf(Compare.getOperand(1), Code) : Access();
  return Right && isSameExpression(Left.Address, Right.Address) &&
         !outlasts(Compare, *Left.At) && !outlasts(Compare, *Right.At);
}

bool swapsAnyValue(const Access &Swap, Summaries &Code) {
  const Value *Expected = isa<CallBase>(Swap.At)
                              ? Swap.Expected
                              : getLoadStorePointerOperand(Swap.Expected);
  if (!Expected)
    return false;
  bool IsReread = false;
  for (Instruction &I : instructions(*Swap.At->getFunction())) {
    const Value *Address = getLoadStorePointerOperand(&I);
    if (!Address || !isSameExpression(Address, Expected))
      continue;
    if (isa<LoadInst>(I) && decides(&I))
      return false;
    if (const Access Source =
            isa<StoreInst>(I) ? sourceOf(I.getOperand(0), Code) : Access())
      IsReread |= isSameExpression(Source.Address, Swap.Address);
  }
  return IsReread;
}

} // namespace xrel
