//===- Groups.cpp - A semaphore that is held for a counted group ----------===//
//
//   if (++Readers == 1)          if (--Readers == 0)
//     sem_wait(&Room);             sem_post(&Room);
//
// The first thread in takes the token for all, and the last one out gives it
// back. Both hold the counter's lock, which looks like a cycle. But while the
// first waits, the group has nobody else who could be the last.
//
//===----------------------------------------------------------------------===//

#include "primitives/Decisions.h"
#include "primitives/Steps.h"

#include "llvm/ADT/StringExtras.h"

using namespace llvm;

namespace xrel {
namespace {

constexpr unsigned MostBlocks = 8;

/// The block whose test for equality is the last choice on the way to \p Call,
/// with no primitive in between. Null if there is none.
const BasicBlock *testBefore(const Catalog &Known, CallBase &Call) {
  Instruction *At = &Call;
  for (unsigned Blocks = 0; Blocks < MostBlocks; ++Blocks) {
    for (Instruction *I = At; I; I = I->getPrevNode())
      if (I != &Call && Known.match(*I))
        return nullptr;
    BasicBlock *Before = At->getParent()->getSinglePredecessor();
    if (!Before)
      return nullptr;
    At = Before->getTerminator();
    if (const auto *If = dyn_cast<BranchInst>(At); If && If->isConditional()) {
      const auto *Compare = dyn_cast<ICmpInst>(If->getCondition());
      return Compare && Compare->isEquality() ? Before : nullptr;
    }
  }
  return nullptr;
}

bool comparesWithZeroOrOne(const BasicBlock &Test) {
  const Value *Condition =
      cast<BranchInst>(Test.getTerminator())->getCondition();
  return any_of(cast<ICmpInst>(Condition)->operands(), [](const Value *Side) {
    const auto *Number = dyn_cast<ConstantInt>(Side);
    return Number && (Number->isZero() || Number->isOne());
  });
}

} // namespace

void markGroups(const Catalog &Known, Function &F) {
  for (const Match &Found : Known.matches(F)) {
    const bool Waits = Found.is(abi::Op::Wait);
    if ((Found.Model->Kind != abi::Kind::Semaphore &&
         Found.Model->Kind != abi::Kind::PosixSemaphore) ||
        !(Waits || Found.is(abi::Op::Signal)))
      continue;
    const BasicBlock *Test = testBefore(Known, *Found.Call);
    if (!Test)
      continue;
    Counters Group, Any;
    Group.addThoseOf(F, Waits ? Counters::Up : Counters::Down);
    Any.addThoseOf(F);
    const auto Key = static_cast<uint32_t>(
        comparesWithZeroOrOne(*Test) ? Group.keyOf(*Test) : 0);
    // A wait at any other count, as in a barrier, is one thread's too.
    if (Key || (Waits && countsIn(Test) && Any.decide(*Test)))
      Found.Call->addFnAttr(
          Attribute::get(F.getContext(), CountedBy, utostr(Key)));
  }
}

} // namespace xrel
