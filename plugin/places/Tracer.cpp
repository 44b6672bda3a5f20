//===- Tracer.cpp - From a pointer to the fields that lead to it ----------===//

#include "places/Tracer.h"

#include "Symbols.h"
#include "places/DebugNames.h"
#include "places/Keys.h"

#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

constexpr unsigned LongestTrace = 64, DeepestAccessor = 6;

} // namespace

Target targetFor(abi::Kind Kind) {
  using K = abi::Kind;
  switch (Kind) {
  case K::None:
  case K::Lock:
  case K::CrossLock:
  case K::Completion:
  case K::Order:
    return Target::Annotated;
  case K::SpinLock:
  case K::Once:
  case K::Atomic:
  case K::Callback:
    return Target::Word;
  default:
    return Target::Lock;
  }
}

Address Tracer::trace(const Value *Pointer, Target Wanted) {
  SmallVector<const GEPOperator *, 4> Moves;
  SmallVector<const CallBase *, 2> Entered;
  for (unsigned Length = 0; Length < LongestTrace; ++Length) {
    Pointer = sourceOf(Pointer);
    if (const auto *Move = dyn_cast<GEPOperator>(Pointer)) {
      Moves.push_back(Move);
      Pointer = Move->getPointerOperand();
    } else if (const auto *Given = dyn_cast<Argument>(Pointer)) {
      if (Entered.empty() || Given->getArgNo() >= Entered.back()->arg_size())
        break;
      Pointer = Entered.pop_back_val()->getArgOperand(Given->getArgNo());
    } else {
      const auto *Call = dyn_cast<CallBase>(Pointer);
      const Function *Callee = Call ? calleeOf(*Call) : nullptr;
      const ReturnInst *Return = Callee ? accessor(*Callee).Return : nullptr;
      if (!Return || Entered.size() == DeepestAccessor)
        break;
      Entered.push_back(Call);
      Pointer = Return->getReturnValue();
    }
  }

  Address At;
  At.Root = Pointer;
  if (const auto *Global = dyn_cast<GlobalVariable>(Pointer))
    At.Pointee = typeOf(*Global);
  else if (const auto *Local = dyn_cast<AllocaInst>(Pointer))
    At.Pointee = Local->getAllocatedType();

  // Clang folds constant addresses, and with them the way to a first member, or
  // to any. Elsewhere, only the way to a base goes without a field's index.
  bool Folded = isa<Constant>(Pointer);
  uint64_t Ahead = 0;
  for (const GEPOperator *Move : reverse(Moves)) {
    Type *Source = Move->getSourceElementType();
    if (!Source->isIntegerTy(8)) {
      if (!Folded ||
          !descend(At, Ahead, [&](Type *Each) { return Each == Source; }))
        skip(At, Ahead);
      Ahead = 0;
    }
    move(At, Ahead, *Move);
    Folded &= isa<Constant>(Move);
  }
  if (!Folded || (!descend(At, Ahead, [&](Type *Each) {
        return isTarget(Each, Wanted);
      }) && !descend(At, Ahead, [](Type *) { return true; })))
    skip(At, Ahead);
  return At;
}

bool Tracer::isTarget(Type *Each, Target Wanted) {
  const TypeFacts &Its = Facts[Facts.elementOf(Each)];
  switch (Wanted) {
  case Target::Lock:
    return Facts.isLock(Each);
  case Target::Annotated:
    return Its.Is == Role::Wrapper ||
           (Facts.isLock(Each) && (Its.Is == Role::Library ||
                                   targetFor(Its.Kind) == Target::Annotated));
  case Target::Word:
    return !Each->isAggregateType() || Its.Is == Role::Library ||
           Its.Is == Role::Primitive;
  }
  return false;
}

/// Applies one GEP. A move by bytes only adds to \p Ahead.
void Tracer::move(Address &At, uint64_t &Ahead, const GEPOperator &By) {
  Type *Current = By.getSourceElementType();
  if (Current->isIntegerTy(8)) {
    const auto *Bytes = By.getNumIndices() == 1
                            ? dyn_cast<ConstantInt>(By.getOperand(1))
                            : nullptr;
    if (Bytes && !Bytes->isNegative()) {
      Ahead += Bytes->getLimitedValue();
    } else {
      // As in container_of: the object lies outside the fields passed so far.
      At = {&By, {}, nullptr};
      Ahead = 0;
    }
    return;
  }
  for (unsigned I = 2; I < By.getNumOperands(); ++I) {
    const auto *Index = dyn_cast<ConstantInt>(By.getOperand(I));
    if (auto *Struct = dyn_cast<StructType>(Current); Struct && Index) {
      At.Steps.push_back(Facts.field(Struct, Index->getZExtValue()));
      Current = At.Steps.back().Field;
    } else if (!Index || !Index->isZero() || I + 1 < By.getNumOperands()) {
      // An array that only decays to a pointer is still meant as a whole.
      Current = Current->getContainedType(0);
    }
  }
  At.Pointee = Current;
}

/// Goes to the outermost part, \p Ahead bytes on, for which \p Stop holds.
/// Changes nothing if there is none.
bool Tracer::descend(Address &At, uint64_t Ahead,
                     function_ref<bool(Type *)> Stop) {
  SmallVector<Step, 4> Steps;
  Type *Current = At.Pointee;
  while (Current && (Ahead || !Stop(Current))) {
    auto *Struct = dyn_cast<StructType>(Current);
    if (const auto Inner =
            Struct ? Facts.fieldAt(Struct, Ahead) : std::nullopt) {
      Steps.push_back(*Inner);
      Ahead -= Inner->Offset;
      Current = Inner->Field;
    } else if (Current->isArrayTy()) {
      Current = Current->getArrayElementType();
      Ahead %= std::max<uint64_t>(Facts.sizeOf(Current), 1);
    } else {
      return false;
    }
  }
  At.Steps.append(Steps);
  At.Pointee = Current;
  return Current != nullptr;
}

/// Goes \p Ahead bytes on, by way of no member.
void Tracer::skip(Address &At, uint64_t Ahead) {
  if (!Ahead)
    return;
  Address Inner = {nullptr, {}, At.Pointee};
  At.Pointee = descend(Inner, Ahead, [](Type *) { return true; })
                   ? Inner.Pointee
                   : nullptr;
  At.Steps.push_back({nullptr, At.Pointee, Ahead});
}

StructType *Tracer::usedAs(const Value *Pointer, unsigned Depth,
                           unsigned Copies) {
  StructType *Largest = nullptr;
  const auto Consider = [&](Type *Each) {
    auto *Struct = dyn_cast_or_null<StructType>(Each);
    if (Struct && Struct->hasName() &&
        Facts.sizeOf(Struct) > Facts.sizeOf(Largest))
      Largest = Struct;
  };
  for (const Use &Each : Pointer->uses()) {
    const User *By = Each.getUser();
    if (const auto *Access = dyn_cast<GEPOperator>(By)) {
      Consider(Access->getSourceElementType());
    } else if (isa<BitCastOperator>(By)) {
      Consider(usedAs(By, Depth, Copies));
    } else if (const auto *Store = dyn_cast<StoreInst>(By)) {
      const auto *Local = dyn_cast<AllocaInst>(Store->getPointerOperand());
      if (!Local || !Copies || Local == Pointer || onlyStoreTo(*Local) != Store)
        continue;
      for (const User *Reader : Local->users())
        if (isa<LoadInst>(Reader))
          Consider(usedAs(Reader, Depth, Copies - 1));
    } else if (const auto *Call = dyn_cast<CallBase>(By); Call && Depth) {
      const Function *Callee = calleeOf(*Call);
      if (Callee && Call->isArgOperand(&Each) &&
          Each.getOperandNo() < Callee->arg_size())
        Consider(usedAs(Callee->getArg(Each.getOperandNo()), Depth - 1));
    }
  }
  return Largest;
}

Type *Tracer::typeOf(const GlobalVariable &Global) {
  Type *Shown = Global.getValueType();
  const auto *Struct = dyn_cast<StructType>(Facts.elementOf(Shown));
  if (!Struct || !Struct->isLiteral() || Global.isConstant())
    return Shown;
  if (Type *Known = GlobalTypes.lookup(&Global))
    return Known;

  const uint64_t Size = Facts.sizeOf(Shown);
  const DeclaredStruct Declared = DebugNames::structOf(Global);
  Type *Found = Declared.Size ? structNamed(Global.getContext(), Declared.Name,
                                            Declared.Size)
                              : nullptr;
  if (Found && Size > Declared.Size)
    Found = ArrayType::get(Found, Size / Declared.Size);
  if (!Found)
    Found = usedAs(&Global, 2);
  return GlobalTypes[&Global] =
             Facts.sizeOf(Found) == Size && Found ? Found : Shown;
}

StructType *Tracer::structNamed(LLVMContext &Context, StringRef Name,
                                uint64_t Size) {
  if (StructsByName.empty())
    for (const auto &[Struct, Accesses] : Structs)
      if (Facts.roleOf(Struct) != Role::Library)
        StructsByName[shortName(Facts[Struct].Name)].push_back(Struct);
  SmallVector<StructType *, 2> Fitting(StructsByName.lookup(Name));
  // Clang has made the type even if no instruction mentions it.
  for (const char *Prefix : {"struct.", "class."})
    if (StructType *Unused =
            StructType::getTypeByName(Context, Prefix + Name.str());
        Unused && !is_contained(Fitting, Unused))
      Fitting.push_back(Unused);
  erase_if(Fitting, [&](StructType *Each) {
    return Size && Facts.sizeOf(Each) != Size;
  });
  return Fitting.size() == 1 ? Fitting.front() : nullptr;
}

} // namespace xrel
