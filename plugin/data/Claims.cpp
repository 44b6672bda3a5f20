//===- Claims.cpp - Flags that one thread at a time has set ---------------===//

#include "data/Claims.h"

#include "data/Conditions.h"
#include "primitives/Operands.h"

#include "llvm/ADT/DenseSet.h"

using namespace llvm;

namespace xrel {
namespace {

/// How many blocks above a store its test is looked for.
constexpr unsigned FarthestClaimTest = 4;

/// The constant that \p Of puts in its variable, or null.
const ConstantInt *constantWritten(const Access &Of) {
  if (!Of.Size || (Of.Does != Change::Store && Of.Does != Change::Swap))
    return nullptr;
  Value *Written = throughLocals(Of.Operand);
  while (isa<ZExtInst, TruncInst>(Written))
    Written = throughLocals(cast<Instruction>(Written)->getOperand(0));
  return dyn_cast<ConstantInt>(Written);
}

bool clearsFlag(const Access &Of) {
  const ConstantInt *Written = constantWritten(Of);
  return Written ? Written->isZero()
                 : Of.IsAtomic && Of.Size && Of.Does == Change::Subtract;
}

/// Whether the store \p Of runs only if a test, under a lock that is still
/// held, found its variable clear.
bool followsTestForClear(const Access &Of, Summaries &Code,
                         const DominatorTree &Dominators) {
  Conditions Tests(Code, Dominators);
  const DomTreeNode *Node = Dominators.getNode(Of.At->getParent());
  for (unsigned Up = 0; Node && Up < FarthestClaimTest;
       ++Up, Node = Node->getIDom()) {
    BasicBlock *To = Node->getBlock(), *From = To->getSinglePredecessor();
    if (From && any_of(Tests.onEdge(From, To).Readings, [&](const Reading &R) {
          return R.Of && isSameExpression(R.Of.Address, Of.Address) &&
                 R.Says.truth(R.At->getType()) == false && Code.locksAt(*R.At);
        }))
      return true;
    for (Instruction &I : *To) {
      if (&I == Of.At)
        break;
      if (Code.of(I) & May::Lock)
        return false;
    }
  }
  return false;
}

Instruction *pastWrite(Instruction &Write) {
  auto *Call = dyn_cast<CallBase>(&Write);
  return Call ? afterReturn(*Call) : Write.getNextNode();
}

/// Whether the update \p Of, just before \p B, found its variable clear.
Value *foundClear(Builder &B, const Access &Of) {
  if (Of.Gives == Answer::None)
    return B.getTrue();
  if (Of.Gives == Answer::Value)
    return B.CreateIsNull(Of.At);
  if (!isa<CallBase>(Of.At))
    return B.CreateAnd(B.CreateExtractValue(Of.At, 1),
                       B.CreateIsNull(Of.Expected));
  // What it expects may be another thread's to free once it has succeeded.
  Builder Early(Of.At);
  return B.CreateAnd(B.CreateIsNotNull(Of.At),
                     B.CreateIsNull(Early.load(B.getIntNTy(8 * Of.Size),
                                               Of.Expected, Align(1))));
}

} // namespace

Claims::Claims(Summaries &Code, Fields &Keys, const WriteList &Writes) {
  DenseSet<uint64_t> Cleared, Claimed;
  for (const auto &[At, IsLocked] : Writes)
    if (const Access Of = Code.accessOf(*At); clearsFlag(Of)) {
      Clearing.push_back({Of, Keys.of(Of).Key});
      Cleared.insert(Clearing.back().Key);
    }

  DominatorTree Dominators;
  const Function *Analysed = nullptr;
  for (const auto &[At, IsLocked] : Writes) {
    const Access Of = Code.accessOf(*At);
    const ConstantInt *Written = constantWritten(Of);
    const bool Swaps = Of.Gives != Answer::None;
    if (!Written || Written->isZero() ||
        (Swaps ? At->use_empty() : !Code.locksAt(*At)))
      continue;
    const uint64_t Key = Keys.of(Of).Key;
    if (!Cleared.contains(Key))
      continue;
    if (!Swaps &&
        std::exchange(Analysed, At->getFunction()) != At->getFunction())
      Dominators.recalculate(*At->getFunction());
    if (Swaps || followsTestForClear(Of, Code, Dominators)) {
      Claiming.push_back({Of, Key});
      Claimed.insert(Key);
    }
  }
  erase_if(Clearing,
           [&](const Write &Each) { return !Claimed.contains(Each.Key); });
}

void Claims::announce(Emitter &Out) const {
  for (const auto &[Of, Key] : Claiming) {
    Instruction *Next = pastWrite(*Of.At);
    Builder Test(Next);
    Builder B(onlyIf(foundClear(Test, Of), Next));
    Out.call(B, abi::Hook::Claim, Of.Address, B.getInt64(Key | 1), nullptr);
  }
  for (const auto &[Of, Key] : Clearing) {
    Builder B(pastWrite(*Of.At));
    Out.call(B, abi::Hook::Claim, Of.Address, nullptr, nullptr);
  }
}

} // namespace xrel
