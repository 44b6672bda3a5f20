//===- Deaths.cpp - Where the memory of primitives ends a life ------------===//
//
// A std::mutex has no destructor, so only this shows one destroyed while it is
// held. The hook is called only if the mutex's first word says that it may be.
//
//===----------------------------------------------------------------------===//

#include "Compat.h"
#include "Emitter.h"
#include "places/Extents.h"
#include "places/Keys.h"

#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/Intrinsics.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Kind;
using abi::Op;

/// An object with more primitives than this is announced without a look.
constexpr uint64_t MostToInspect = 8;

/// What the end of an object's life calls for.
struct Ending {
  uint64_t Size = 0;
  /// Where its mutexes and rwlocks are.
  SmallVector<uint64_t, 2> Locks;
  /// It is to be announced whatever their state.
  bool Always = false;
  /// abi::Unchecked if it is an error that one of them is held. POSIX leaves a
  /// mutex that is never destroyed free to vanish while locked.
  uint32_t Flags = 0;

  explicit operator bool() const { return Always || !Locks.empty(); }
};

class Deaths {
public:
  Deaths(Survey &Of, Extents &Tabled, Emitter &Out)
      : Of(Of), Tabled(Tabled), Out(Out) {
    for (const auto &[Struct, Accesses] : Of.Structs)
      if (Ending Its = endingOf(Struct); Its && !Struct->isLiteral())
        BySize[Its.Size].push_back(std::move(Its));
  }

  void leaveScope(AllocaInst &Local);
  void free(CallBase &Call, bool IsDelete, bool IsSized);

private:
  Ending endingOf(Type *Object);
  bool hasStandardLock(Type *Object);
  StructType *deletedBy(const Function &F);
  void announce(Instruction &Before, Value *Memory, const Ending &How);

  Survey &Of;
  Extents &Tabled;
  Emitter &Out;
  DenseMap<uint64_t, SmallVector<Ending, 1>> BySize;
};

bool Deaths::hasStandardLock(Type *Object) {
  return Of.Facts[Object].Locks && ((Of.Facts.roleOf(Object) == Role::Library &&
                                     Of.Facts[Object].Name.contains("mutex")) ||
                                    any_of(Object->subtypes(), [&](Type *Part) {
                                      return hasStandardLock(Part);
                                    }));
}

Ending Deaths::endingOf(Type *Object) {
  Ending Its;
  if (!Object || !Object->isAggregateType())
    return Its;
  Its.Size = Of.Facts.sizeOf(Object);
  const bool Inspected = Of.Facts.forEachPrimitive(
      Object, MostToInspect, [&](Kind Each, uint64_t Offset) {
        if (Each == Kind::Mutex || Each == Kind::RwLock)
          Its.Locks.push_back(Offset);
      });
  Its.Always = !Inspected || Tabled.of(Object);
  Its.Flags = hasStandardLock(Object) ? uint32_t{abi::Unchecked} : 0;
  return Its;
}

void Deaths::leaveScope(AllocaInst &Local) {
  Type *Object = Local.getAllocatedType();
  if (!Of.Facts[Object].Locks)
    return; // Records are dropped when the memory is next used.
  const Ending How = endingOf(Object);
  if (!How)
    return;
  SmallVector<Instruction *, 2> Ends =
      markersOf(Local, Intrinsic::lifetime_end);
  if (Ends.empty())
    for (BasicBlock &Block : *Local.getFunction())
      if (isa<ReturnInst>(Block.getTerminator()) &&
          !Block.getTerminatingMustTailCall())
        Ends.push_back(Block.getTerminator());
  for (Instruction *End : Ends)
    announce(*End, &Local, How);
}

/// The T of std::default_delete<T>::operator(), which the IR does not show.
StructType *Deaths::deletedBy(const Function &F) {
  if (BySize.empty() || libraryScope(F) != "default_delete")
    return nullptr;
  const std::string Full = demangle(F.getName().str());
  StringRef Name =
      StringRef(Full).split('<').second.rsplit(">::operator()").first;
  // The IR does not say which function a struct is local to.
  if (const StringRef Scope = Name.rsplit("::").first;
      endsWith(Scope, ")") && !endsWith(Scope, "namespace)"))
    Name = lastComponent(Name);
  StructType *Found = Of.Paths.structNamed(F.getContext(), shortName(Name), 0);
  return Found && Of.Facts[Found].Name == Name ? Found : nullptr;
}

void Deaths::free(CallBase &Call, bool IsDelete, bool IsSized) {
  Value *Memory = Call.getArgOperand(0);
  const auto *Size =
      IsSized ? dyn_cast<ConstantInt>(Call.getArgOperand(1)) : nullptr;
  if (BySize.empty() ||
      (Size && !BySize.count(Size->getLimitedValue(UINT32_MAX))))
    return;
  if (StructType *Deleted = deletedBy(*Call.getFunction()))
    return announce(Call, Memory, endingOf(Deleted));

  Ending How =
      endingOf(Of.Paths.usedAs(Of.Paths.sourceOf(Memory), IsDelete ? 2 : 0));
  if (!Size) {
    // The type is a guess, and the block could be smaller: it must not be read.
    How.Always = static_cast<bool>(How);
  } else if (How.Size != Size->getLimitedValue()) {
    // It is one of the types of that size, or none of them.
    How = {Size->getLimitedValue(), {}, false, 0};
    for (const Ending &Each : BySize[How.Size]) {
      append_range(How.Locks, Each.Locks);
      How.Flags |= Each.Flags;
    }
  }
  announce(Call, Memory, How);
}

void Deaths::announce(Instruction &Before, Value *Memory, const Ending &How) {
  if (!How)
    return;
  Instruction *At = &Before;
  if (!How.Always) {
    if (!isa<AllocaInst>(Memory))
      At = onlyIf(Builder(At).CreateIsNotNull(Memory), At);
    Builder B(At, Before.getDebugLoc());
    Value *Any = B.getInt32(0);
    for (const uint64_t Offset :
         SmallSetVector<uint64_t, 4>(How.Locks.begin(), How.Locks.end())) {
      // The object may never have been constructed.
      Value *Word = B.CreateFreeze(
          B.load(B.getInt32Ty(), B.offset(Memory, Offset), Align(1)));
      Any = B.CreateOr(Word, Any);
    }
    At = onlyIf(B.CreateIsNotNull(Any), At);
  }
  announceMemory(Out, *At, Op::Free, Memory, {0, How.Size}, How.Flags);
}

} // namespace

void insertDeaths(Survey &Of, Extents &Tabled, Emitter &Out) {
  Deaths Marker(Of, Tabled, Out);
  for (Function &F : Of.M) {
    for (AllocaInst *Local : localsOf(F))
      Marker.leaveScope(*Local);
    const StringRef Name = F.getName();
    const bool IsDelete = startsWith(Name, "_ZdlPv"),
               IsSized = startsWith(Name, "_ZdlPvm");
    if (IsDelete || Name == "free")
      for (CallBase *Call : callsTo(F))
        if (isInstrumentable(*Call->getFunction()) &&
            Call->arg_size() > IsSized &&
            Call->getArgOperand(0)->getType()->isPointerTy())
          Marker.free(*Call, IsDelete, IsSized);
  }
}

} // namespace xrel
