//===- Namer.cpp - From an address to its place ---------------------------===//

#include "places/Namer.h"

#include "Compat.h"
#include "Emitter.h"
#include "places/Keys.h"

#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// How many pointers and choices may lie between an object and its place.
constexpr unsigned DeepestPlace = 3;

std::string globalName(StringRef Symbol) {
  if (Symbol.consume_front("_ZGV"))
    return "initialization of " + globalName("_Z" + Symbol.str());
  if (!startsWith(Symbol, "_Z")) {
    // A static local in C is function.variable, perhaps with a number.
    const auto [First, Rest] = Symbol.split('.');
    return (Rest.empty() ? First : Rest.split('.').first).str();
  }
  const std::string Full = demangle(Symbol.split('.').first.str());
  const std::string Name =
      startsWith(Symbol, "_ZZ") ? lastComponent(Full).str() : shortName(Full);
  return Name.substr(0, Name.find("[abi:"));
}

const char *nounFor(abi::Kind Kind) {
  return Kind == abi::Kind::Thread   ? "thread"
         : Kind == abi::Kind::Future ? "future"
                                     : "lock";
}

const Value *calledBy(const Instruction &I) {
  return isInserted(I) ? nullptr : calleeOf(I);
}

} // namespace

Namer::Namer(const Module &M, Types &Facts, const StructIndex &Structs,
             Tracer &Paths)
    : Facts(Facts), Structs(Structs), Paths(Paths), Debug(M), Homes(M),
      Unit(unitKey(M)), Identities(Facts, Structs, Paths, Unit) {}

const Step *Namer::memberStep(const Address &At) {
  const Step *Innermost = nullptr;
  for (const Step &Each : At.Steps) {
    const Role Is = Facts.roleOf(Each.Struct);
    if (Is == Role::Wrapper || Is == Role::Primitive)
      break;
    if (Is == Role::Domain && !isBase(Each))
      Innermost = &Each;
  }
  return Innermost;
}

Place Namer::placeOf(const Address &At, unsigned Depth) {
  if (const Step *Field = memberStep(At))
    return member(At, *Field);
  if (const auto *Variable = dyn_cast<GlobalVariable>(At.Root))
    return global(At, *Variable);
  if (const auto *Variable = dyn_cast<AllocaInst>(At.Root))
    return local(At, *Variable);
  if (Depth < DeepestPlace) {
    if (Place Found = agreedOn(At, Depth + 1))
      return Found;
    if (Place Found = pointedTo(At, Depth + 1))
      return Found;
  }
  // A module that took the wrapper for a domain struct would give this key too,
  // which lets the runtime put that right.
  const Step *Innermost = nullptr;
  for (const Step &Each : At.Steps) {
    if (Facts.roleOf(Each.Struct) == Role::Primitive)
      break;
    if (Facts.roleOf(Each.Struct) >= Role::Wrapper)
      Innermost = &Each;
  }
  if (!Innermost)
    return {};
  Place Weak = member(At, *Innermost);
  Weak.Flags = abi::WrapperPlace;
  return Weak;
}

/// The place of what lies at the end of \p Steps in \p Whole.
Place Namer::within(uint64_t Key, const HomeRef &DefinedIn, Declaration Whole,
                    ArrayRef<Step> Steps) {
  // Name the members on the way as far as there was another primitive to
  // choose.
  uint64_t Offset = 0;
  unsigned Passed = 0, ToName = 0;
  for (const Step &Each : Steps) {
    Offset += Each.Offset;
    const Role Is = Facts.roleOf(Each.Struct);
    if (!Each.Struct || Is == Role::Library || Is == Role::Primitive)
      continue;
    ++Passed;
    if (Facts[Each.Struct].Primitives > Facts[Each.Field].Primitives)
      ToName = Passed;
  }
  const std::string Path = DebugNames::pathTo(Whole.Type, Offset, ToName);
  Place Found;
  Found.Key = Key;
  Found.DefinedIn = DefinedIn;
  Found.Name =
      std::move(Whole.Name) +
      (ToName && Offset && Path.empty() ? "+" + std::to_string(Offset) : Path);
  Found.Offset = static_cast<uint32_t>(Offset);
  return Found;
}

const Declaration &Namer::declarationOf(const Step &Field) {
  const auto [Entry, New] = Members.try_emplace({Field.Struct, Field.Offset});
  if (New)
    Entry->second = Debug.member(
        Facts[Field.Struct].Name,
        isBaseLayout(Field.Struct) ? 0 : Facts.sizeOf(Field.Struct),
        Field.Offset, Facts.sizeOf(Field.Field));
  return Entry->second;
}

/// A struct that derives from a lock is a lock, though the IR shows a field.
bool Namer::isBase(const Step &Field) {
  return Field.Field->isStructTy() && Facts.isLock(Field.Field) &&
         (isBaseLayout(Field.Field) || declarationOf(Field).IsBase);
}

Place Namer::member(const Address &At, const Step &Field) {
  const Identity Struct = Identities.of(Field.Struct);
  Declaration Declared = declarationOf(Field);
  Declared.Name =
      Struct.Name + (Declared.Name.empty() ? "+" + std::to_string(Field.Offset)
                                           : "::" + Declared.Name);
  const auto [DefinedIn, New] = StructHomes.try_emplace(Field.Struct);
  if (New)
    DefinedIn->second = Homes.ofStruct(Facts[Field.Struct].Name, Declared.File);
  return within(mixKey(Struct.Key, Field.Offset), DefinedIn->second,
                std::move(Declared), {&Field + 1, At.Steps.end()});
}

Place Namer::global(const Address &At, const GlobalVariable &Variable) {
  return within(
      symbolKey(Variable, Unit), Homes.of(Variable),
      {globalName(Variable.getName()), DebugNames::variable(Variable).Type},
      At.Steps);
}

Place Namer::local(const Address &At, const AllocaInst &Variable) {
  auto &[Key, Declared] = Locals[&Variable];
  if (!Key) {
    const Function &F = *Variable.getFunction();
    Type *Its = Variable.getAllocatedType();
    unsigned Ordinal = 1;
    for (const Instruction &I : instructions(F)) {
      if (&I == &Variable)
        break;
      const auto *Other = dyn_cast<AllocaInst>(&I);
      Ordinal += Other && Other->getAllocatedType() == Its && !isInserted(I);
    }
    const StringRef TypeName = Facts[Facts.elementOf(Its)].Name;
    Key =
        mixKey(mixKey(mixKey(symbolKey(F, Unit), TypeName), Facts.sizeOf(Its)),
               Ordinal);
    Declared = DebugNames::variable(Variable);
    if (Declared.Name.empty())
      Declared.Name =
          (TypeName.empty() ? "local"
                            : lastComponent(shortName(TypeName)).str()) +
          "#" + std::to_string(Ordinal);
    Declared.Name.insert(0, functionName(F) + "::");
  }
  return within(Key, Homes.of(*Variable.getFunction()), Declared, At.Steps);
}

/// The place of `c ? &a->lock : &b->lock`.
Place Namer::agreedOn(const Address &At, unsigned Depth) {
  Place Agreed;
  for (const Value *Each : Paths.alternativesOf(At.Root)) {
    Address Other = Paths.trace(Each, Target::Lock);
    if (Other.Root == At.Root && Other.Steps.empty())
      continue; // It walks along an array.
    Other.Steps.append(At.Steps);
    Place Its = placeOf(Other, Depth);
    if (!Its ||
        (Agreed && (Its.Key != Agreed.Key || Its.Offset != Agreed.Offset)))
      return {};
    Agreed = std::move(Its);
  }
  return Agreed;
}

Place Namer::pointedTo(const Address &At, unsigned Depth) {
  const Address Owner = ownerOf(At.Root);
  const Place Slot = Owner.Root ? placeOf(Owner, Depth) : Place();
  if (!Slot)
    return {};
  Place Found = within(mixKey(mixKey(Slot.Key, Slot.Offset), "*"),
                       Slot.DefinedIn, {Slot.Name}, At.Steps);
  Found.Flags = Slot.Flags | abi::PointerPlace;
  return Found;
}

Address Namer::ownerOf(const Value *Root) {
  const Holder From = Paths.holderOf(Root);
  if (!From.Slot)
    return {};
  Address Slot = Paths.trace(From.Slot, Target::Word);
  // Anyone may have a local copy of a raw or shared pointer.
  if (isa<AllocaInst>(Slot.Root) && !memberStep(Slot) &&
      From.Owns != Holder::Unique && none_of(Slot.Steps, [&](const Step &Each) {
        return Facts.roleOf(Each.Struct) == Role::Wrapper;
      }))
    return {};
  return From.Owns == Holder::Raw && isBorrowed(Slot) ? Address() : Slot;
}

/// Whether anything is stored in the raw pointer at \p Slot but what a call has
/// just returned.
bool Namer::isBorrowed(const Address &Slot) {
  if (Slot.Steps.empty()) {
    // A container of raw pointers lists locks; an allocated array keeps them.
    if (!isa<GlobalVariable>(Slot.Root))
      return !isa<LoadInst>(Slot.Root);
    const auto [Entry, New] = Borrowed.try_emplace({Slot.Root, 0});
    if (New)
      Entry->second = storesBorrowed(*Slot.Root);
    return Entry->second;
  }
  const Step &Field = Slot.Steps.back();
  // So are the pointers in closures, guards and iterators.
  if (Facts.roleOf(Field.Struct) < Role::Wrapper)
    return !isa<GlobalVariable>(Slot.Root);
  const auto [Entry, New] = Borrowed.try_emplace({Field.Struct, Field.Offset});
  if (const auto Found = Structs.find(Field.Struct);
      New && Found != Structs.end())
    Entry->second = any_of(Found->second, [&](const GetElementPtrInst *Access) {
      const auto *Index = cast<ConstantInt>(Access->getOperand(2));
      return Facts.field(Field.Struct, Index->getZExtValue()).Offset ==
                 Field.Offset &&
             storesBorrowed(*Access);
    });
  return Entry->second;
}

bool Namer::storesBorrowed(const Value &Slot) {
  if (const auto *Global = dyn_cast<GlobalVariable>(&Slot);
      Global && Global->hasInitializer() &&
      !Global->getInitializer()->isNullValue())
    return true;
  return any_of(Slot.users(), [&](const User *Each) {
    const auto *Store = dyn_cast<StoreInst>(Each);
    if (!Store || Store->getPointerOperand() != &Slot)
      return false;
    // A factory's own result may be a choice between its object and null.
    const Address Stored = Paths.trace(Store->getValueOperand(), Target::Lock);
    return !isa<ConstantPointerNull, CallBase, PHINode>(Stored.Root) &&
           !isa<CallBase>(Paths.sourceOf(Store->getValueOperand()));
  });
}

Place Namer::pointOfCreation(const Instruction &At, abi::Kind Kind) {
  const Function &F = *At.getFunction();
  const Value *Callee = calledBy(At);
  unsigned Ordinal = 1;
  for (const Instruction &I : instructions(F)) {
    if (&I == &At)
      break;
    Ordinal += Callee && calledBy(I) == Callee;
  }
  Place Made;
  Made.Key = mixKey(mixKey(symbolKey(F, Unit), Callee ? Callee->getName() : ""),
                    Ordinal);
  Made.DefinedIn = Homes.of(F);
  Made.Name = nounFor(Kind) + (" " + madeAt(At, Ordinal));
  return Made;
}

} // namespace xrel
