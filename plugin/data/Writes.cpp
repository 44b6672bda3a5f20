//===- Writes.cpp - The writes that another thread may test ---------------===//

#include "data/Writes.h"

#include "Compat.h"
#include "data/Notices.h"
#include "data/Readings.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Op;

/// Whether it sets a flag or a state, counts, or changes a container.
bool isFlagLike(const Access &Of, const Function &In) {
  return !Of.Size || isa<ConstantInt>(Of.Operand) || isMasked(Of) ||
         (isAccessor(In) && Of.Operand->getType()->isIntegerTy(32)) ||
         (Of.Size == 1 && Of.Does == Change::Store);
}

bool isIndexed(const Access &Of) {
  const auto *Element = dyn_cast<GetElementPtrInst>(Of.Address);
  return Element && !Element->hasAllConstantIndices();
}

/// Whether it stores a byte that was computed or copied, as code that fills a
/// buffer does. A flag gets a constant or a truth value.
bool storesRawByte(const Access &Of) {
  if (Of.Size != 1 || Of.IsAtomic || Of.Does != Change::Store || isMasked(Of))
    return false;
  Value *Stored = Of.Operand;
  while (isa<CastInst>(Stored) && !Stored->getType()->isIntegerTy(1))
    Stored = cast<Instruction>(Stored)->getOperand(0);
  return !isa<Constant>(Stored) && !Stored->getType()->isIntegerTy(1);
}

/// Whether \p F stores several such bytes. Under a lock, a single one may well
/// be a state that another thread waits for.
bool fillsBuffer(Function &F, Summaries &Code) {
  unsigned Count = 0;
  return any_of(instructions(F), [&](Instruction &I) {
    if (!isa<StoreInst>(I) || isInserted(I))
      return false;
    const Access Of = Code.accessOf(I);
    return Of && storesRawByte(Of) && mayBeShared(Of) && ++Count > 1;
  });
}

/// Whether it only fills a local that one call then takes by reference.
bool isTemporary(const Access &Of) {
  return isa<AllocaInst>(Of.Address) && isa<StoreInst>(Of.At) &&
         count_if(Of.Address->users(),
                  [](const User *By) { return !isa<IntrinsicInst>(By); }) <= 2;
}

/// A hook there would make an initializer look as if it might block.
bool initializesStatic(const Instruction &Write) {
  const auto *Next = dyn_cast_or_null<CallBase>(Write.getNextNode());
  if (isa_and_nonnull<IntrinsicInst>(Next))
    return initializesStatic(*Next);
  const Function *F = Next ? calleeOf(*Next) : nullptr;
  return F && F->getName() == "__cxa_guard_release";
}

/// Notes the fields whose address \p I hands on.
void noteEscapes(Instruction &I, Fields &Keys) {
  for (Value *Given : I.operands()) {
    Type *Its = nullptr;
    if (auto *Member = dyn_cast<GEPOperator>(Given))
      Its = Member->getResultElementType();
    else if (auto *Global = dyn_cast<GlobalVariable>(Given);
             Global && !Global->isConstant())
      Its = Global->getValueType();
    auto *Struct = dyn_cast_or_null<StructType>(Its);
    const bool IsAtomic =
        Struct && Struct->hasName() && Struct->getName().contains("::atomic");
    const Function *F = calleeOf(I);
    if (Its && (IsAtomic || Its->isIntegerTy()) &&
        (!F || !isLibrary(*F) || libraryScope(*F) == "ref"))
      Keys.noteEscape(
          {Given, static_cast<unsigned>(
                      I.getModule()->getDataLayout().getTypeAllocSize(Its))});
    if (!isa<CallBase>(I))
      break;
  }
}

/// What the variable will hold, for a write that is no plain store or sum.
Value *valueAfter(Builder &B, const Instruction &At, const Access &Of) {
  Type *Word = B.getIntNTy(8 * Of.Size);
  LoadInst *Now = B.load(Word, Of.Address);
  // Relaxed: if a racing write spoils the guess, that only costs a record.
  Now->setAtomic(AtomicOrdering::Monotonic);
  Value *Old = widened(B, Now), *Operand = widened(B, Of.Operand);
  switch (Of.Does) {
  case Change::Or:
    return B.CreateOr(Old, Operand);
  case Change::And:
    return B.CreateAnd(Old, Operand);
  case Change::Xor:
    return B.CreateXor(Old, Operand);
  default:
    Value *Expected =
        isa<CallBase>(At) ? B.load(Word, Of.Expected) : Of.Expected;
    return B.CreateSelect(B.CreateICmpEQ(Old, widened(B, Expected)), Operand,
                          Old);
  }
}

/// Whether the library's \p F leads to code of the user's that synchronizes.
bool reachesUser(Function &F, Summaries &Code,
                 SmallPtrSetImpl<const Function *> &Seen) {
  if (!Seen.insert(&F).second)
    return false;
  if (!isLibrary(F))
    return Code.of(F) & May::Synchronize ||
           (F.isDeclaration() && isDestructor(F));
  return any_of(instructions(F), [&](Instruction &I) {
    Function *Called = calleeOf(I);
    return Called && reachesUser(*Called, Code, Seen);
  });
}

} // namespace

void findWrites(Function &F, Summaries &Code, Fields &Keys, WriteList &Likely,
                WriteList &Others, DenseSet<uint64_t> &Configured) {
  // No other thread has the object yet.
  const bool IsSetUp = isConstructor(F) || F.getSection() == ".text.startup";
  const bool Shares = Code.of(F) & (May::Synchronize | May::Notify |
                                    May::ReadAtomic | May::WriteAtomic);
  const bool IsSetter = F.hasExternalLinkage() && isAccessor(F);
  const bool Notifies = Code.of(F) & May::Notify && !(Code.of(F) & May::Lock);
  for (Instruction &I : instructions(F)) {
    if (isInserted(I) || isa<LoadInst, IntrinsicInst>(I) ||
        (!isa<CallBase>(I) && !I.mayWriteToMemory()))
      continue;
    if (Shares)
      noteEscapes(I, Keys);
    const Access Of = Code.accessOf(I);
    if (!Of || Of.Does == Change::None)
      continue;
    if (IsSetUp && !Code.locksAt(I)) {
      if (isa<StoreInst>(I) && !isa<Constant>(Of.Operand) &&
          Of.Operand->getType()->isIntegerTy() && mayBeShared(Of))
        if (const Field Its = Keys.of(Of); Its.IsNamed)
          Configured.insert(Its.Key);
      continue;
    }
    if (!mayBeShared(Of) || isTemporary(Of) || initializesStatic(I))
      continue;
    const bool IsLocked = Notifies || Code.locksAt(I);
    if (storesRawByte(Of) && !isCaptured(Of) && !Keys.of(Of).IsNamed &&
        (!IsLocked || fillsBuffer(F, Code)))
      continue;
    bool IsLikely = Of.IsAtomic && (!I.isVolatile() || !isIndexed(Of));
    if (!IsLikely && IsLocked)
      IsLikely = isFlagLike(Of, F);
    if (!IsLikely && isFlagLike(Of, F) && !isIndexed(Of) &&
        !F.hasLocalLinkage() && !isa<LoadInst, AllocaInst>(Of.Address))
      IsLikely = IsSetter || Keys.of(Of).IsBesidePrimitive;
    // A callback may run under a lock that cannot be seen from here.
    const bool MayBeLocked =
        IsLocked ||
        (isFlagLike(Of, F) && !isIndexed(Of) &&
         (isa<GEPOperator, GlobalVariable>(Of.Address) || isCaptured(Of)));
    (IsLikely ? Likely : Others).push_back({&I, MayBeLocked});
  }
}

void announceWrite(Emitter &Out, Summaries &Code, Fields &Keys,
                   Instruction &At) {
  const Access Of = Code.accessOf(At);
  const bool Counts = Of.Does == Change::Add || Of.Does == Change::Subtract;
  Place Where;
  Where.Key = Keys.noteWrite(Of);
  Where.Size = Of.Size;
  Where.Stride = 1;
  // To read a device's register may change it.
  Where.Count =
      At.isVolatile() && Of.Does == Change::Store &&
      !isa<GlobalVariable, AllocaInst>(Of.Address->stripInBoundsOffsets());
  const bool IsLiteral =
      Of.Does == Change::Store && isa<Constant>(throughLocals(Of.Operand));
  Constant *Site = Out.site(
      {Counts ? Op::Add : Op::Store, abi::Kind::Atomic,
       (IsLiteral ? abi::Literal : 0U) | (Of.IsAtomic ? abi::Racing : 0U) |
           (isUnnotified(At, Of.IsAtomic, Code) ? abi::Unnotified : 0U),
       "a write"},
      Where, At);
  Builder B(whileNeeded(Site, &At), At.getDebugLoc());
  Value *Operand = nullptr;
  if (Counts || Of.Does == Change::Store)
    Operand = widened(B, Of.Operand, Counts);
  else if (Of.Size)
    Operand = valueAfter(B, At, Of);
  if (Of.Does == Change::Subtract)
    Operand = B.CreateNeg(Operand);
  Out.call(B, abi::Hook::Write, Of.Address, Operand, Site);
}

void announceReferences(Emitter &Out, Summaries &Code, Fields &Keys) {
  for (Function &F : Out.module()) {
    const StringRef Name = F.getName();
    const bool Releases = Name.contains("10_M_releaseEv") || //
                          Name.contains("16__release_shared");
    if ((!Releases && !Name.contains("10_M_disposeEv") &&
         !Name.contains("16__on_zero_sharedEv")) ||
        !isInstrumentable(F) || F.arg_size() != 1)
      continue;
    const StringRef Scope = libraryScope(F);
    if (!startsWith(Scope, "_Sp_counted_") && !startsWith(Scope, "__shared_"))
      continue;
    SmallPtrSet<const Function *, 16> Seen;
    if (!Releases && !reachesUser(F, Code, Seen))
      continue;

    Place Where;
    Where.Key = Fields::references();
    Where.Stride = 1;
    if (Releases) {
      Constant *Site =
          Out.site({Op::Add, abi::Kind::Atomic, abi::Racing, "std::shared_ptr"},
                   Where, F);
      Builder B(whileNeeded(Site, afterEntry(F)));
      Out.call(B, abi::Hook::Write, F.getArg(0), B.getInt64(-1), Site);
      continue;
    }
    Frame Disposal(F, Out, Keys);
    Disposal.announceLastReference();
    Disposal.finish();
  }
}

} // namespace xrel
