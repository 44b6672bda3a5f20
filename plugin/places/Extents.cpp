//===- Extents.cpp - The memory that the runtime knows only by address ----===//

#include "places/Extents.h"

#include "Emitter.h"

#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Kind;

bool lacksInit(Kind Its) {
  return Its == Kind::Once || Its == Kind::Atomic ||
         targetFor(Its) == Target::Annotated;
}

} // namespace

void Extent::add(Extent Part, uint64_t Offset) {
  if (!Part)
    return;
  Begin = std::min(Begin, Offset + Part.Begin);
  End = std::max(End, Offset + Part.End);
}

Extents::Extents(Survey &Of) : Facts(Of.Facts) {
  for (const Wrappers::Handover &Each : Of.Behaviour->handovers()) {
    const Kind Its = Of.Behaviour->effectOf(Each).Kind;
    UsesAtomics |= Its == Kind::Atomic;
    if (const Address &At = Each.Way.front();
        lacksInit(Its) && !(At.Pointee && Facts[At.Pointee].Primitives))
      mark(At);
  }
}

void Extents::mark(const Address &At) {
  for (const Step &Each : reverse(At.Steps))
    if (Each.Struct && Facts.roleOf(Each.Struct) != Role::Library)
      return UsedFields[Each.Struct].add({0, Facts.sizeOf(Each.Field)},
                                         Each.Offset);
  UsedLocals.insert(At.Root);
}

Extent Extents::of(Type *Object) {
  if (!Object || !Object->isAggregateType() || !Object->isSized() ||
      (!Facts[Object].Primitives && UsedFields.empty()))
    return {};
  if (const auto Found = Known.find(Object); Found != Known.end())
    return Found->second;

  const TypeFacts &Its = Facts[Object];
  Extent All = UsedFields.lookup(Object);
  if (Its.Is == Role::Primitive) {
    if (lacksInit(Its.Kind) || Its.Kind == Kind::Condition)
      All = {0, Facts.sizeOf(Object)};
  } else if (Type *Element = Facts.elementOf(Object); Element != Object) {
    if (const uint64_t Size = Facts.sizeOf(Object); Size) {
      All.add(of(Element), 0);
      All.add(of(Element), Size - Facts.sizeOf(Element));
    }
  } else if (Its.Is != Role::Library || !Facts.isLock(Object)) {
    for (unsigned I = 0; I < Object->getNumContainedTypes(); ++I) {
      const Step Field = Facts.field(cast<StructType>(Object), I);
      All.add(of(Field.Field), Field.Offset);
    }
  }
  return Known[Object] = All;
}

Extent Extents::of(const AllocaInst &Local) {
  Type *Its = Local.getAllocatedType();
  return UsedLocals.count(&Local) ? Extent{0, Facts.sizeOf(Its)} : of(Its);
}

void announceMemory(Emitter &Out, Instruction &Before, abi::Op What,
                    Value *Memory, uint64_t Offset, Value *Size,
                    uint32_t Flags) {
  Builder B(&Before);
  const bool Frees = What == abi::Op::Free;
  Out.call(
      B, Frees ? abi::Hook::Before : abi::Hook::After, B.offset(Memory, Offset),
      Size,
      Out.site({What, Kind::None, Flags, Frees ? "the end of its life" : ""},
               {}, Before));
}

void announceMemory(Emitter &Out, Instruction &Before, abi::Op What,
                    Value *Memory, Extent Part, uint32_t Flags) {
  announceMemory(Out, Before, What, Memory, Part.Begin,
                 ConstantInt::get(Type::getInt64Ty(Before.getContext()),
                                  Part.End - Part.Begin),
                 Flags);
}

SmallVector<Instruction *, 2> markersOf(AllocaInst &Local,
                                        Intrinsic::ID Which) {
  SmallVector<Instruction *, 2> Markers;
  SmallVector<User *, 16> Users(Local.users());
  while (!Users.empty()) {
    User *Each = Users.pop_back_val();
    if (isa<BitCastInst>(Each))
      append_range(Users, Each->users());
    else if (auto *Call = dyn_cast<IntrinsicInst>(Each);
             Call && Call->getIntrinsicID() == Which)
      Markers.push_back(Call);
  }
  return Markers;
}

SmallVector<AllocaInst *, 16> localsOf(Function &F) {
  SmallVector<AllocaInst *, 16> Locals;
  // A coroutine's locals outlive the calls that run it.
  if (isCoroutine(F) || !isUserCode(F))
    return Locals;
  for (Instruction &I : F.getEntryBlock()) {
    auto *Local = dyn_cast<AllocaInst>(&I);
    if (!Local)
      break;
    if (!Local->isArrayAllocation())
      Locals.push_back(Local);
  }
  return Locals;
}

} // namespace xrel
