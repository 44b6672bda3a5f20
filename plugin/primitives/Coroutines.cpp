//===- Coroutines.cpp - The hooks of suspensions --------------------------===//
//
// At this stage a coroutine is still one function. Each co_await is
//
//     if (!await_ready()) {
//       llvm.coro.save(); await_suspend();
//       switch (llvm.coro.suspend()) {
//         0: resumed; 1: destroyed; else: return;
//       }
//     }
//
// From the save on, another thread may resume or destroy it, so the first hook
// comes before that. Only coroutines that may hold a lock get any.
//
//===----------------------------------------------------------------------===//

#include "primitives/Callees.h"
#include "primitives/Steps.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace xrel {
namespace {

/// The functions that take or drop a lock, or call one in the module that does.
DenseSet<const Function *> findLockingFunctions(const Tools &With) {
  DenseSet<const Function *> Found;
  SmallVector<const Function *, 32> Pending;
  const auto Add = [&](const Function *F) {
    if (Found.insert(F).second)
      Pending.push_back(F);
  };
  for (const auto &[F, Called] : With.Known.callees())
    if (Called.Rows[0]->Op == abi::Op::Unlock)
      Add(F);
  for (const Function &F : With.Out.module())
    if (guessLocking(F) != Locking::None)
      Add(&F);
  while (!Pending.empty())
    for (const User *By : Pending.pop_back_val()->users())
      if (const auto *Call = dyn_cast<CallBase>(By))
        Add(Call->getFunction());
  return Found;
}

bool isCallTo(const Instruction &I, Intrinsic::ID Which) {
  const auto *Call = dyn_cast<IntrinsicInst>(&I);
  return Call && Call->getIntrinsicID() == Which;
}

/// Whether the suspension that starts at \p Save is that of a co_yield.
bool isYield(const Instruction &Save) {
  constexpr unsigned MostBlocks = 6;
  const BasicBlock *Block = Save.getParent()->getSinglePredecessor();
  for (unsigned Count = 0; Block && Count < MostBlocks;
       ++Count, Block = Block->getSinglePredecessor())
    for (const Instruction &I : reverse(*Block))
      if (const Function *Called = calleeOf(I);
          Called && Called->getName().contains("11yield_value"))
        return true;
  return false;
}

class CoroutineAnnouncer {
public:
  CoroutineAnnouncer(Emitter &Out, Instruction &Begin)
      : Out(Out), Word(Builder(&Begin.getFunction()->front().front())
                           .CreateAlloca(Out.pointerType())) {
    Builder(Begin.getNextNode())
        .CreateStore(ConstantPointerNull::get(Out.pointerType()), Word);
  }

  void announce(IntrinsicInst &Suspend) {
    auto *Save = dyn_cast<Instruction>(Suspend.getArgOperand(0));
    auto *Switch = Suspend.hasOneUse()
                       ? dyn_cast<SwitchInst>(Suspend.user_back())
                       : nullptr;
    const bool IsFinal =
        !cast<Constant>(Suspend.getArgOperand(1))->isNullValue();
    if (!Save || !Switch || IsFinal || Switch->getNumCases() != 2)
      return;
    const DebugLoc Position = Suspend.getDebugLoc();
    // A generator's consumer runs inside it, and so does hold its locks.
    if (isYield(*Save))
      Builder(Save).CreateStore(ConstantPointerNull::get(Out.pointerType()),
                                Word);
    else
      update(Save, Position,
             Out.site({abi::Op::Suspend, abi::Kind::None, 0, "co_await"}, {},
                      Suspend),
             false);

    if (!Resuming)
      Resuming = Out.site({abi::Op::Resume}, {});
    for (const auto &Case : Switch->cases()) {
      BasicBlock *To = Case.getCaseSuccessor();
      if (!To->getSinglePredecessor()) {
        // It is also reached without a suspension.
        update(&*To->getFirstInsertionPt(), Position, Resuming, false);
        To = SplitEdge(Switch->getParent(), To);
      }
      update(&*To->getFirstInsertionPt(), Position, Resuming, true);
    }
  }

private:
  void update(Instruction *Before, const DebugLoc &Position, Constant *Site,
              bool Extra) {
    Builder B(Before, Position);
    B.CreateStore(Out.call(B, abi::Hook::Before,
                           B.CreateLoad(Out.pointerType(), Word),
                           B.getInt1(Extra), Site),
                  Word);
  }

  Emitter &Out;
  AllocaInst *Word;
  Constant *Resuming = nullptr;
};

} // namespace

void announceCoroutines(const Tools &With) {
  if (!With.Out.module().getFunction("llvm.coro.begin"))
    return;
  const DenseSet<const Function *> Locks = findLockingFunctions(With);
  for (Function &F : With.Out.module()) {
    if (!Locks.contains(&F) || !isInstrumentable(F))
      continue;
    Instruction *Start = nullptr;
    SmallVector<IntrinsicInst *, 8> Suspensions;
    for (Instruction &I : instructions(F)) {
      if (isCallTo(I, Intrinsic::coro_begin))
        Start = &I;
      else if (isCallTo(I, Intrinsic::coro_suspend))
        Suspensions.push_back(cast<IntrinsicInst>(&I));
    }
    if (!Start)
      continue;
    CoroutineAnnouncer Hooks(With.Out, *Start);
    for (IntrinsicInst *Each : Suspensions)
      Hooks.announce(*Each);
  }
}

} // namespace xrel
