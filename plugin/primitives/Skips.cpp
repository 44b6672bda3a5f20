//===- Skips.cpp - Waits that did not have to run -------------------------===//
//
// `while (!Ready) wait()` depends on whoever set Ready, even if that was before
// the loop was reached. So the edges by which control leaves such a loop
// without having waited, or goes round a wait under an `if`, announce
// Op::SkipWait.
//
//===----------------------------------------------------------------------===//

#include "places/Places.h"
#include "primitives/Bypasses.h"
#include "primitives/Steps.h"

using namespace llvm;

namespace xrel {
namespace {

Operation announcementOf(const Skippable &Past) {
  // This is no different from a wait that finds the value changed.
  if (Past.Does == Skippable::AtomicWait)
    return {abi::Op::Wait, abi::Kind::Atomic, 0, Past.Name};
  return {abi::Op::SkipWait, abi::Kind::Condition,
          Past.IsTimed ? abi::Timed : 0U, Past.Name};
}

void announce(const Tools &With, const Skip &Way, Instruction *At,
              SkipPrelude Ahead) {
  const Skippable &Wait = Way.Past;
  const DebugLoc Position = Wait.Call->getDebugLoc();
  if (Way.Waited) {
    Builder B(At, Position);
    At = onlyIf(B.CreateIsNull(B.CreateLoad(B.getInt8Ty(), Way.Waited)), At);
  }
  Builder B(Ahead(Way, ifItWaits(Wait, At)), Position);
  const Operation What = announcementOf(Wait);
  Place Where = With.Places.placeOf(Wait.Base, What.Kind);
  Where.Offset += Where ? Wait.Offset : 0;
  Constant *Site = With.Out.site(What, Where, *Wait.Call);
  Value *Condition =
      B.offset(EarlyOperands::copy(B, Wait.Base, Way.Condition), Wait.Offset);
  Value *Lock =
      Way.HasLock ? EarlyOperands::copy(B, Wait.Lock, Way.Lock) : nullptr;
  if (Lock && Wait.IsGuard)
    Lock = B.loadWord(Lock);
  With.Out.call(B, abi::Hook::Before, Condition, Lock, Site);
  if (Wait.Does == Skippable::AtomicWait)
    With.Out.call(B, abi::Hook::After, Condition, B.getTrue(), Site);
}

} // namespace

void announceSkips(const Tools &With, const Bypasses &Found,
                   SkipPrelude Ahead) {
  // All edges are split before any block is, which would rename their ends.
  DenseSet<std::pair<BasicBlock *, BasicBlock *>> Taken;
  SmallVector<std::pair<const Skip *, Instruction *>, 4> Spots;
  for (const Skip &Way : Found.Skips)
    if (Taken.insert({Way.From, Way.To}).second)
      if (Instruction *At = onEdge(*Way.From->getTerminator(), Way.To))
        Spots.push_back({&Way, At});
  for (const auto &[Way, At] : Spots)
    announce(With, *Way, At, Ahead);
  for (const LoopingWait &Each : Found.Looping) {
    Builder B(Each.Wait.Call);
    B.CreateStore(B.getInt8(1), Each.Waited);
  }
}

} // namespace xrel
