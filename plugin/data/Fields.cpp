//===- Fields.cpp - What joins a read to the writes it may see ------------===//

#include "data/Fields.h"

#include "places/Keys.h"
#include "places/Places.h"
#include "places/Survey.h"

#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

constexpr char PinnedField[] = "xrel.field";

const MDNode *pinOf(const Access &Word) {
  return Word.At && Word.At->hasMetadataOtherThanDebugLoc()
             ? Word.At->getMetadata(PinnedField)
             : nullptr;
}

/// There are two keys for what is reached through a pointer, so that a field
/// whose address is taken does not make all such fields needed.
uint64_t writtenThroughPointer(const Access &Word) {
  return mixKey(Word.Size, "written through a pointer");
}
uint64_t readThroughPointer(const Access &Word) {
  return mixKey(Word.Size, "read through a pointer");
}

} // namespace

Field Fields::of(const Access &Word) {
  if (Word.IsReference)
    return {references(), true, false};
  if (const MDNode *Pin = pinOf(Word))
    return {mdconst::extract<ConstantInt>(Pin->getOperand(0))->getZExtValue(),
            true, false};
  Survey &Of = Places.survey();
  const Address At = Of.Paths.trace(Word.Address, Target::Word);
  for (const Step &Each : reverse(At.Steps)) {
    if (!Each.Struct || !Each.Struct->hasName())
      continue;
    if (const TypeFacts &In = Of.Facts[Each.Struct]; In.Is != Role::Library)
      return {mixKey(Each.Offset, In.Name), true, In.Primitives != 0};
  }
  if (const auto *Global = dyn_cast<GlobalVariable>(At.Root))
    return {symbolKey(*Global, Global->hasLocalLinkage() ? unitKey(Of.M) : 0),
            true, false};
  return {writtenThroughPointer(Word), false, false};
}

void Fields::pin(const Access &Word) {
  const Field Its = of(Word);
  if (!Its.IsNamed || pinOf(Word))
    return;
  LLVMContext &Context = Word.At->getContext();
  Word.At->setMetadata(
      PinnedField,
      MDNode::get(Context, {ConstantAsMetadata::get(ConstantInt::get(
                                Type::getInt64Ty(Context), Its.Key)),
                            MDString::get(Context, nameOf(Word))}));
}

std::string Fields::nameOf(const Access &Word) {
  if (const MDNode *Pin = pinOf(Word))
    return cast<MDString>(Pin->getOperand(1))->getString().str();
  const Place Found = Places.placeOf(Word.Address, abi::Kind::Atomic);
  return Found ? Found.Name : "a polled variable";
}

uint64_t Fields::resultOf(const Function *F) const {
  if (!F)
    return abi::Need::Indirect;
  return symbolKey(*F, F->hasLocalLinkage() ? unitKey(*F->getParent()) : 0);
}

uint64_t Fields::references() { return mixKey(0, "std::shared_ptr"); }

void Fields::needReads(uint64_t By, const Access &Word) {
  const Field Its = of(Word);
  need(By, Its.Key);
  if (!Its.IsNamed)
    need(By, readThroughPointer(Word));
}

void Fields::noteEscape(const Access &Word) {
  if (const Field Its = of(Word); Its.IsNamed) {
    need(Its.Key, writtenThroughPointer(Word));
    need(readThroughPointer(Word), Its.Key);
  }
}

uint64_t Fields::noteWrite(const Access &Word) {
  // The first bit-field of a struct has the struct's own address.
  if (isMasked(Word))
    noteEscape(Word);
  const uint64_t Key = of(Word).Key;
  need(abi::Need::Written, Key);
  return Key;
}

void Fields::emit() {
  if (Needs.empty() || !Out.hasEmitted())
    return;
  SmallVector<uint64_t, 64> Words;
  for (const auto &[By, Needed] : Needs)
    Words.append({By, Needed});
  Constant *Table =
      Out.privateData(ConstantDataArray::get(Out.module().getContext(), Words),
                      true, "xrel.needs");
  Builder B(Out.constructor());
  Out.call(B, abi::Hook::Keys, Table, B.getInt64(Needs.size()), nullptr);
}

Instruction *whileNeeded(Constant *Site, Instruction *Before) {
  Builder B(Before);
  LoadInst *Switch =
      B.load(B.getInt32Ty(), B.offset(Site, offsetof(abi::Site, Stride)));
  // Relaxed: a stale value costs one needless call.
  Switch->setAtomic(AtomicOrdering::Monotonic);
  Instruction *Then =
      onlyIf(B.CreateIsNotNull(Switch), Before,
             MDBuilder(B.getContext()).createBranchWeights(1, 100));
  markInserted(Switch->getParent()->getTerminator());
  return Then;
}

Value *variableOf(Builder &B, const Access &Word) {
  if (!Word.IsReference)
    return Word.Address;
  // In both libraries, the second word points to the counts.
  return B.loadWord(B.offset(Word.Address, sizeof(void *)));
}

Value *widened(Builder &B, Value *V, bool IsSigned) {
  return V->getType()->isPointerTy()
             ? B.CreatePtrToInt(V, B.getInt64Ty())
             : B.CreateIntCast(V, B.getInt64Ty(), IsSigned);
}

} // namespace xrel
