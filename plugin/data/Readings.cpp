//===- Readings.cpp - Handing what a branch read to the runtime -----------===//

#include "data/Readings.h"

#include "primitives/Operands.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Op;

constexpr unsigned WordsPerReading = sizeof(abi::Reading) / sizeof(uint64_t);

/// Whether the count that \p Test reads also picks an element of an array, as
/// in `if (Count) use(Items[--Count])`.
bool picksElement(const Reading &Test) {
  if (!Test.Of.Size || Test.Says.Flags & abi::Test::Either ||
      (Test.Says.Compare != abi::Relation::Unequal &&
       Test.Says.Compare != abi::Relation::Greater) ||
      (Test.Says.Other && !(isa<ConstantInt>(Test.Says.Other) &&
                            cast<ConstantInt>(Test.Says.Other)->isZero())))
    return false;
  for (Instruction &I : instructions(*Test.At->getFunction())) {
    if (!isa<GetElementPtrInst>(I))
      continue;
    Value *Index = I.getOperand(I.getNumOperands() - 1);
    while (isa<CastInst, BinaryOperator>(Index))
      Index = cast<Instruction>(Index)->getOperand(0);
    if (const auto *Load = dyn_cast<LoadInst>(throughLocals(Index));
        Load && isSameExpression(Load->getPointerOperand(), Test.Of.Address))
      return true;
  }
  return false;
}

/// What a call to compare_exchange has in its first argument. Unless that is a
/// local, it may be another thread's to free as soon as the call has succeeded.
Value *expectedValue(const Reading &Test) {
  Builder B(isa<AllocaInst>(Test.Of.Expected) ? after(*Test.At) : Test.At);
  return B.load(B.getIntNTy(8 * Test.Of.Size), Test.Of.Expected, Align(1));
}

Value *valueRead(Builder &B, const Reading &Test) {
  Value *Result = Test.At;
  switch (Test.Of.Gives) {
  case Answer::Contents:
    return B.getInt64(1);
  case Answer::IsZero:
    return B.CreateIsNull(Result);
  case Answer::Swapped:
    // Whether or not it succeeded, this is what the variable held.
    if (!isa<CallBase>(Result))
      return B.CreateExtractValue(Result, 0);
    return expectedValue(Test);
  default:
    return Result;
  }
}

Constant *tableOf(Emitter &Out, ArrayRef<abi::Test> Tests) {
  SmallVector<uint64_t, 12> Words(Tests.size() * sizeof(abi::Test) /
                                  sizeof(uint64_t));
  std::memcpy(Words.data(), Tests.data(), Words.size_in_bytes());
  return Out.privateData(
      ConstantDataArray::get(Out.module().getContext(), Words), true,
      "xrel.tests");
}

} // namespace

void Frame::prepare(const Decision &Made, const DominatorTree &Dominators) {
  for (const Reading &Test : Made.Tests.Readings)
    for (const Instruction *Each : {Test.At, Test.Says.At})
      if (Each && !Dominators.dominates(Each, Made.Branch))
        Aside.insert({Made.Branch, Each});
}

Value *Frame::slot(Builder &B, unsigned Index) {
  if (!Words) {
    Builder Entry(&F.front().front());
    Words = Entry.CreateAlloca(B.getInt64Ty(), B.getInt32(1), "xrel.frame");
  }
  return Index ? B.CreateConstInBoundsGEP1_32(B.getInt64Ty(), Words, Index)
               : Words;
}

void Frame::storeReading(Builder &B, const Reading &Test, unsigned First) {
  // By the time of the branch, the object that was asked may be gone.
  Builder Early(Test.At);
  B.CreateStore(Test.Of ? widened(B, variableOf(Early, Test.Of))
                        : B.getInt64(1),
                slot(B, First));
  B.CreateStore(widened(B, valueRead(B, Test)), slot(B, First + 1));
}

/// The array of abi::Test. What they read is needed if the key \p By is.
Constant *Frame::describe(const Decision &Made, uint64_t By) {
  SmallVector<abi::Test, 4> Tests;
  for (const Reading &Each : Made.Tests.Readings) {
    const Claim &Says = Each.Says;
    abi::Test New{0,          Says.Mask,    Says.Bias, 0,
                  Says.Shift, Says.Compare, Says.Flags};
    if (Each.Of) {
      New.Key = Keys.of(Each.Of).Key;
      New.Size = Each.Of.IsReference ? 0 : Each.Of.Size;
      New.Flags |= Each.Of.IsAtomic ? abi::Test::Atomic : 0;
      if (picksElement(Each))
        New.Compare = abi::Relation::Holds;
      Keys.needReads(By, Each.Of);
      if (Says.Mask != ~uint64_t{0})
        Keys.noteEscape(Each.Of);
    } else {
      New.Key = Keys.resultOf(calleeOf(*Each.At));
      New.Size =
          F.getParent()->getDataLayout().getTypeStoreSize(Each.At->getType());
      Keys.need(By, New.Key);
    }
    Tests.push_back(New);
  }
  return tableOf(Out, Tests);
}

Value *Frame::announce(const Decision &Made, Instruction *At) {
  const auto &Readings = Made.Tests.Readings;
  const bool Returns = Made.Op == Op::Return;
  Place Where;
  Where.Offset = Used * sizeof(uint64_t);
  Where.Size = Made.Depth;
  Where.Stride = 1;
  Where.Count = Readings.size();
  if (Returns) {
    Where.Key = Keys.resultOf(&F);
    Keys.need(abi::Need::Written, Where.Key);
    if (F.hasAddressTaken() || F.hasGlobalUnnamedAddr()) {
      Keys.need(Keys.resultOf(nullptr), Where.Key);
      Keys.need(abi::Need::Written, Keys.resultOf(nullptr));
    }
  }
  // A variable that is polled is a class of its own, and needs a name.
  if (Made.Op == Op::Poll || Returns)
    for (const Reading &Each : Readings)
      Where.Name += (Each.Of ? Keys.nameOf(Each.Of) : "") + "\n";
  Constant *Site = Out.site({Made.Op, abi::Kind::Atomic, Made.Flags,
                             Made.Op == Op::Poll ? "a polling loop" : ""},
                            Where, *Made.Branch);
  const bool AsksOthers = Made.Op != Op::Wake && //
                          none_of(Readings, [](const Reading &Each) {
                            return static_cast<bool>(Each.Of);
                          });
  if (Returns || AsksOthers)
    At = whileNeeded(Site, At);

  Builder B(At, Made.Branch->getDebugLoc());
  SmallVector<unsigned, 4> Kept;
  for (const Reading &Test : Readings) {
    if (Aside.contains({Made.Branch, Test.At})) {
      Builder There(after(*Test.At));
      storeReading(There, Test, Used);
      Builder Entry(afterEntry(F));
      Entry.CreateStore(Entry.getInt64(0), slot(Entry, Used));
      Kept.push_back(Used);
    } else {
      storeReading(B, Test, Used);
    }
    Value *Other = Test.Says.Other ? Test.Says.Other : B.getInt64(0);
    Builder There(!isa<Constant>(Other) &&
                          Aside.contains({Made.Branch, Test.Says.At})
                      ? Test.Says.At
                      : At);
    There.CreateStore(
        widened(There, Other, Test.Says.Flags & abi::Test::Signed),
        slot(There, Used + 2));
    Used += WordsPerReading;
  }
  Value *Result =
      Out.call(B, abi::Hook::Test, slot(B, 0), describe(Made, Where.Key), Site);
  // Next time round, these may not be read at all.
  for (const unsigned Index : Kept)
    B.CreateStore(B.getInt64(0), slot(B, Index));
  return Result;
}

void Frame::announceSleep(Instruction *At) {
  Builder B(At);
  Out.call(B, abi::Hook::Test, nullptr, nullptr,
           Out.site({Op::Sleep, abi::Kind::Atomic}, {}, *At));
}

void Frame::announceLastReference() {
  Place Where;
  Where.Offset = Used * sizeof(uint64_t);
  Where.Size = Where.Stride = Where.Count = 1;
  Builder B(afterEntry(F));
  Value *const Zero = B.getInt64(0);
  for (Value *Word : {widened(B, F.getArg(0)), Zero, Zero})
    B.CreateStore(Word, slot(B, Used++));
  Keys.need(0, Fields::references());
  const abi::Test IsZero{Fields::references(), ~uint64_t{0},     0, 0, 0,
                         abi::Relation::Equal, abi::Test::Atomic};
  Out.call(B, abi::Hook::Test, slot(B, 0), tableOf(Out, IsZero),
           Out.site({Op::Enter, abi::Kind::Atomic}, Where, F));
  SmallVector<Instruction *, 2> Returns;
  for (BasicBlock &Block : F)
    if (isa<ReturnInst>(Block.getTerminator()))
      Returns.push_back(Block.getTerminator());
  for (Instruction *Each : Returns)
    leave(Each, 0);
}

void Frame::leave(Instruction *At, unsigned Depth) {
  Builder Test(At);
  Value *IsOpen =
      Test.CreateIsNotNull(Test.CreateLoad(Test.getInt64Ty(), slot(Test, 0)));
  Builder B(onlyIf(IsOpen, At), At->getDebugLoc());
  Out.call(B, abi::Hook::Leave, Words, B.getInt64(Depth), nullptr);
}

void Frame::finish() {
  if (!Words)
    return;
  Builder B(afterEntry(F));
  Words->setOperand(0, B.getInt32(Used));
  B.CreateStore(B.getInt64(0), Words);
}

} // namespace xrel
