//===- Births.cpp - Where the memory of primitives starts a new life ------===//

#include "Compat.h"
#include "Emitter.h"
#include "places/Extents.h"
#include "places/Keys.h"

#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Kind;
using abi::Op;

/// The primitives of a larger object are named when they are first used.
constexpr uint64_t MostToName = 8;

bool isStandardAllocator(StringRef Name) {
  return Name == "malloc" || Name == "calloc" || Name == "aligned_alloc" ||
         startsWith(Name, "_Znw") || startsWith(Name, "_Zna");
}

bool soundsLikeAllocator(const Function &F) {
  if (!F.getName().contains_insensitive("alloc") || isLibrary(F))
    return false;
  const std::string Name = plainName(F);
  return any_of(wordsOf(lastComponent(Name)), [](StringRef Word) {
    return Word.contains("alloc") && !Word.contains("realloc");
  });
}

/// Whether \p Local is a pattern that others are copied from.
bool isCopied(const Value &Local) {
  return any_of(Local.users(), [&](const User *Each) {
    const auto *Copy = dyn_cast<MemTransferInst>(Each);
    return Copy ? Copy->getRawSource() == &Local
                : isa<BitCastInst, GetElementPtrInst>(Each) && isCopied(*Each);
  });
}

class Births {
public:
  Births(Survey &Of, Extents &Tabled, Emitter &Out)
      : Of(Of), Tabled(Tabled), Out(Out) {
    // Library types have constructors, and a bare primitive gets an init call.
    for (const auto &[Struct, Accesses] : Of.Structs)
      if (const TypeFacts &Its = Of.Facts[Struct];
          Its.Is != Role::Library && targetFor(Its.Kind) == Target::Annotated)
        if (const Extent Part = Tabled.of(Struct))
          BySize[Of.Facts.sizeOf(Struct)].add(Part, 0);
  }

  void visit(Function &F);

private:
  void renew(Instruction &Before, Value *Memory, Type *Object, Extent Part);
  void nameParts(Instruction &Before, Value *Memory, Address &At, Type *Part,
                 uint64_t Offset);
  void enterScope(AllocaInst &Local);
  void construct(Function &Constructor);
  void constructWord(const Function &Constructor);
  void allocate(CallBase &Call, bool IsStandard);
  void initialize(MemIntrinsic &Fill);
  bool announceLock(MemIntrinsic &Fill, Address At);

  Survey &Of;
  Extents &Tabled;
  Emitter &Out;
  /// The IR does not say what an allocation is for, but its size hints at it.
  DenseMap<uint64_t, Extent> BySize;
};

void Births::visit(Function &F) {
  for (AllocaInst *Local : localsOf(F))
    enterScope(*Local);

  if (!BySize.empty() && isUserCode(F) && isConstructor(F))
    construct(F);
  if (const StringRef Scope = libraryScope(F);
      ((Scope == "once_flag" && plainName(F) == "std::once_flag::once_flag") ||
       (Tabled.usesAtomics() &&
        (Scope == "atomic" || Scope == "atomic_flag"))) &&
      isConstructor(F))
    constructWord(F);

  const bool IsStandard = isStandardAllocator(F.getName());
  if (!BySize.empty() && F.getReturnType()->isPointerTy() &&
      // Placement new is a function too.
      (IsStandard ? !F.getName().contains("Pv") : soundsLikeAllocator(F)))
    for (CallBase *Call : callsTo(F))
      if (isInstrumentable(*Call->getFunction()) &&
          Call->getType()->isPointerTy())
        allocate(*Call, IsStandard);

  if (F.getIntrinsicID() == Intrinsic::memset ||
      F.getIntrinsicID() == Intrinsic::memcpy)
    for (CallBase *Call : callsTo(F))
      if (isUserCode(*Call->getFunction()))
        initialize(*cast<MemIntrinsic>(Call));
}

/// Announces a new \p Object, whose type may be unknown.
void Births::renew(Instruction &Before, Value *Memory, Type *Object,
                   Extent Part) {
  announceMemory(Out, Before, Op::Fresh, Memory, Part);
  if (!Object || Of.Facts[Object].Primitives > MostToName)
    return;
  Address At = Of.Paths.trace(Memory, Target::Annotated);
  // A global that the trace has gone into is named by the table of globals.
  if (!isa<GlobalVariable>(At.Root))
    nameParts(Before, Memory, At, Object, 0);
}

/// Hints reach only this thread, and another may be the first to use a
/// primitive of an annotated type. So it is named now, as if it had an init
/// call.
void Births::nameParts(Instruction &Before, Value *Memory, Address &At,
                       Type *Part, uint64_t Offset) {
  const TypeFacts &Its = Of.Facts[Part];
  if (Its.Is == Role::Primitive && targetFor(Its.Kind) == Target::Annotated) {
    Builder B(&Before);
    Out.call(B, abi::Hook::After, B.offset(Memory, Offset), nullptr,
             Out.site({Op::Init, Its.Kind}, Of.Names.placeOf(At), Before));
  } else if (Its.Is == Role::Primitive || !Its.Primitives) {
    return;
  } else if (auto *Array = dyn_cast<ArrayType>(Part)) {
    Type *Element = Array->getElementType();
    for (uint64_t I = 0; I < Array->getNumElements(); ++I)
      nameParts(Before, Memory, At, Element,
                Offset + I * Of.Facts.sizeOf(Element));
  } else {
    for (unsigned I = 0; I < Part->getNumContainedTypes(); ++I) {
      const Step Field = Of.Facts.field(cast<StructType>(Part), I);
      At.Steps.push_back(Field);
      nameParts(Before, Memory, At, Field.Field, Offset + Field.Offset);
      At.Steps.pop_back();
    }
  }
}

void Births::enterScope(AllocaInst &Local) {
  const Extent Part = Tabled.of(Local);
  if (!Part)
    return;
  const auto Starts = markersOf(Local, Intrinsic::lifetime_start);
  for (Instruction *Start : Starts)
    renew(*Start->getNextNode(), &Local, Local.getAllocatedType(), Part);
  if (Starts.empty())
    renew(*afterEntry(*Local.getFunction()), &Local, Local.getAllocatedType(),
          Part);
}

/// This covers containers, make_shared and placement new.
void Births::construct(Function &Constructor) {
  if (Constructor.arg_empty())
    return;
  StructType *Class = Of.Paths.usedAs(Constructor.getArg(0), 0);
  if (!Class) {
    const std::string Name = plainName(Constructor);
    Class = Of.Paths.structNamed(Of.M.getContext(),
                                 StringRef(Name).rsplit("::").first, 0);
    // Another instance of the template may be larger. A lock's constructor that
    // sets no field gets no hints, and would lose the name given by its owner.
    if (Of.Facts.isLock(Class) ||
        Of.Facts.sizeOf(Class) >
            alignTo(Constructor.getParamDereferenceableBytes(0),
                    alignof(std::max_align_t)))
      return;
  }

  if (const Extent Part = Tabled.of(Class))
    renew(*afterEntry(Constructor), Constructor.getArg(0), Class, Part);
}

/// An atomic or a once flag that is no member may be used in any function.
void Births::constructWord(const Function &Constructor) {
  for (CallBase *Call : callsTo(Constructor)) {
    const Function &Caller = *Call->getFunction();
    if (!isInstrumentable(Caller) || Call->arg_empty() ||
        libraryScope(Caller) == libraryScope(Constructor))
      continue;
    const Address At = Of.Paths.trace(Call->getArgOperand(0), Target::Word);
    if (!At.Steps.empty() || isa<GlobalVariable>(At.Root))
      continue;
    announceMemory(Out, *Call, Op::Fresh, Call->getArgOperand(0), {0, 1});
    if (const Place Where = Of.Names.placeOf(At)) {
      const Kind Its =
          libraryScope(Constructor) == "once_flag" ? Kind::Once : Kind::Atomic;
      Builder B(Call);
      Out.call(B, abi::Hook::After, Call->getArgOperand(0), nullptr,
               Out.site({Op::Init, Its}, Where, *Call));
    }
  }
}

void Births::allocate(CallBase &Call, bool IsStandard) {
  // An allocator of the program's own is believed only if the use agrees.
  StructType *Used = Of.Paths.usedAs(&Call, 0);
  const auto Fits = [&](const Value *Size) {
    const auto *Bytes = dyn_cast<ConstantInt>(Size);
    if (!Bytes || Bytes->isNegative() ||
        !BySize.count(Bytes->getLimitedValue()))
      return false;
    return Used ? Tabled.of(Used) &&
                      Of.Facts.sizeOf(Used) == Bytes->getLimitedValue()
                : IsStandard;
  };
  const StringRef Name = calleeOf(Call)->getName();
  const unsigned SizeIndex = Name == "aligned_alloc";
  if (IsStandard && Call.arg_size() <= SizeIndex + (Name == "calloc"))
    return;
  Value *Size = IsStandard ? Call.getArgOperand(SizeIndex) : nullptr;
  const auto *Product = dyn_cast_or_null<BinaryOperator>(Size);
  const auto *Bytes = dyn_cast_or_null<ConstantInt>(Size);

  if (Name == "calloc" && any_of(Call.args(), Fits)) {
    Instruction &Next = *afterReturn(Call);
    announceMemory(Out, Next, Op::Fresh, &Call, 0,
                   Builder(&Next).CreateMul(Size, Call.getArgOperand(1)));
  } else if (const auto *Fitting = find_if(Call.args(), Fits);
             Fitting != Call.arg_end()) {
    if (!IsStandard || Fitting->get() == Size)
      announceMemory(
          Out, *afterReturn(Call), Op::Fresh, &Call,
          BySize[cast<ConstantInt>(Fitting->get())->getLimitedValue()]);
  } else if (Size && isUserCode(*Call.getFunction()) &&
             (Product && Product->getOpcode() == Instruction::Mul
                  ? any_of(Product->operands(), Fits)
                  // An array of a fixed length, or a struct with a tail.
                  : Tabled.of(Used) && (!Bytes || Bytes->getLimitedValue() >
                                                      Of.Facts.sizeOf(Used)))) {
    announceMemory(Out, *afterReturn(Call), Op::Fresh, &Call, 0, Size);
  }
}

/// Clang compiles an initializer to a memset, or to a copy of a constant.
void Births::initialize(MemIntrinsic &Fill) {
  const auto *Length = dyn_cast<ConstantInt>(Fill.getLength());
  const auto *Copy = dyn_cast<MemTransferInst>(&Fill);
  const Value *Source = Copy ? Copy->getSource() : nullptr;
  const auto *Pattern = dyn_cast_or_null<GlobalVariable>(Source);
  const bool FromLiteral = Source && isa<AllocaInst>(Source);
  if (!Length || (Copy && !FromLiteral && !(Pattern && Pattern->isConstant())))
    return;
  const Address At = Of.Paths.trace(Fill.getRawDest(), Target::Lock);
  Type *Filled = At.Pointee ? At.Pointee : Of.Paths.usedAs(At.Root, 0);
  if (!Filled || Of.Facts.sizeOf(Filled) > Length->getLimitedValue() ||
      (!FromLiteral && announceLock(Fill, At)))
    return;
  if (const Extent Part = Tabled.of(Filled))
    renew(*Fill.getNextNode(), Fill.getRawDest(), Filled, Part);
}

/// Treats PTHREAD_MUTEX_INITIALIZER and its kin as an init call, where another
/// thread could not otherwise learn the place: in a wrapper's constructor, and
/// for a local.
bool Births::announceLock(MemIntrinsic &Fill, Address At) {
  if (!Of.Facts.isLock(At.Pointee) ||
      Of.Facts.roleOf(At.Pointee) == Role::Library ||
      !(isa<AllocaInst>(At.Root)
            ? !isCopied(*At.Root)
            : Of.Facts.roleOf(At.Pointee) == Role::Primitive &&
                  isConstructor(*Fill.getFunction())))
    return false;
  Kind Its = Kind::None;
  uint64_t Offset = 0;
  Of.Facts.forEachPrimitive(At.Pointee, 1, [&](Kind Only, uint64_t Where) {
    Its = Only;
    Offset = Where;
  });
  if (Its != Kind::Mutex && Its != Kind::RwLock && Its != Kind::Condition)
    return false;

  // Stores to single fields may follow.
  Instruction *Next = Fill.getNextNode();
  while (!Next->isTerminator() &&
         (!isa<CallBase>(Next) || isa<IntrinsicInst>(Next)) &&
         !Next->isLifetimeStartOrEnd() && !isInserted(*Next))
    Next = Next->getNextNode();
  At.Steps.push_back({nullptr, nullptr, Offset});
  Builder B(Next, Fill.getDebugLoc());
  Out.call(B, Its == Kind::Mutex ? abi::Hook::MutexInit : abi::Hook::After,
           B.offset(Fill.getRawDest(), Offset), nullptr,
           Out.site({Op::Init, Its}, Of.Names.placeOf(At), Fill));
  return true;
}

} // namespace

void insertBirths(Survey &Of, Extents &Tabled, Emitter &Out) {
  Births Marker(Of, Tabled, Out);
  for (Function &F : Of.M)
    Marker.visit(F);
}

} // namespace xrel
