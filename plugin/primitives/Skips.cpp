//===- Skips.cpp - Waits and signals that did not have to run -------------===//
//
// `while (!Ready) wait()` depends on whoever set Ready, even if that was before
// the loop was reached. So the edges by which control leaves such a loop
// without having waited, or goes round a wait under an `if`, announce
// Op::SkipWait. Likewise `if (--Left == 0) signal()` and `if (Waiters)
// signal()` would have signalled under another timing, so the way round
// announces that.
//
//===----------------------------------------------------------------------===//

#include "Compat.h"
#include "places/Places.h"
#include "primitives/Bypasses.h"
#include "primitives/Steps.h"

#include "llvm/Transforms/Utils/BasicBlockUtils.h"

using namespace llvm;

namespace xrel {
namespace {

/// Returns the end of a new block on the way from \p From to \p To.
Instruction *onEdge(BasicBlock *From, BasicBlock *To) {
  if (To->getUniquePredecessor())
    return &*To->getFirstInsertionPt();
  BasicBlock *Middle = SplitBlockPredecessors(To, From, ".xrel.skip");
  return Middle ? Middle->getTerminator() : nullptr;
}

Operation announcementOf(const Skippable &Past) {
  if (Past.Does == Skippable::Signal)
    return {abi::Op::Signal, abi::Kind::Condition, 0, Past.Name};
  // This is no different from a wait that finds the value changed.
  if (Past.Does == Skippable::AtomicWait)
    return {abi::Op::Wait, abi::Kind::Atomic, 0, Past.Name};
  return {abi::Op::SkipWait, abi::Kind::Condition,
          Past.IsTimed ? abi::Timed : 0U, Past.Name};
}

void announce(const Tools &With, const Skip &Way, Instruction *At) {
  const Skippable &Wait = Way.Past;
  const DebugLoc Position = Wait.Call->getDebugLoc();
  if (Way.Waited) {
    Builder B(At, Position);
    At = SplitBlockAndInsertIfThen(
        B.CreateIsNull(B.CreateLoad(B.getInt8Ty(), Way.Waited)), positionOf(At),
        false);
  }
  if (Wait.Foreign)
    At = SplitBlockAndInsertIfThen(
        Builder(At, Position).CreateIsNotNull(markerOf(*Wait.Foreign)),
        positionOf(At), false);
  Builder B(At, Position);
  const Operation What = announcementOf(Wait);
  Place Where = With.Places.placeOf(Wait.Base, What.Kind);
  Where.Offset += Where ? Wait.Offset : 0;
  Constant *Site = With.Out.site(What, Where, *Wait.Call);
  Value *Condition = EarlyOperands::copy(B, Wait.Base, Way.Condition);
  if (Wait.Offset)
    Condition = B.CreateConstGEP1_32(
        B.getInt8Ty(), B.CreatePointerCast(Condition, With.Out.pointerType()),
        Wait.Offset);
  Value *Lock =
      Way.HasLock ? EarlyOperands::copy(B, Wait.Lock, Way.Lock) : nullptr;
  if (Lock && Wait.IsGuard)
    Lock = loadWord(B, Lock);
  With.Out.call(B, abi::Hook::Before, Condition, Lock, Site);
  if (Wait.Does == Skippable::AtomicWait)
    With.Out.call(B, abi::Hook::After, Condition, B.getTrue(), Site);
}

void announceIn(const Tools &With, const Bypasses &Found) {
  // All edges are split before any block is, which would rename their ends.
  DenseSet<std::pair<BasicBlock *, BasicBlock *>> Taken;
  SmallVector<std::pair<const Skip *, Instruction *>, 4> Spots;
  for (const Skip &Way : Found.Skips)
    if (Taken.insert({Way.From, Way.To}).second)
      if (Instruction *At = onEdge(Way.From, Way.To))
        Spots.push_back({&Way, At});
  for (const auto &[Way, At] : Spots)
    announce(With, *Way, At);
  for (const auto &[Wait, Waited] : Found.Looping) {
    Builder B(Wait);
    B.CreateStore(B.getInt8(1), Waited);
  }
}

} // namespace

void announceSkips(const Tools &With) {
  const auto All = findSkippables(With.Known, With.Out.module());
  Counters Counted;
  for (const auto &[F, Calls] : All)
    Counted.addThoseOf(*F);
  for (const auto &[F, Calls] : All)
    announceIn(With, findBypasses(*F, Calls, Counted));
}

} // namespace xrel
