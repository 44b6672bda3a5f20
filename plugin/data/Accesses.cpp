//===- Accesses.cpp - Reads and writes of a variable ----------------------===//

#include "data/Accesses.h"

#include "Compat.h"
#include "primitives/Operands.h"

#include "llvm/ADT/StringSwitch.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace xrel {
namespace {

/// Zero for a type that is no word.
unsigned wordSize(const Type *Of) {
  if (Of->isPointerTy())
    return Of->getPointerAddressSpace() ? 0 : sizeof(void *);
  const unsigned Bits = Of->isIntegerTy() ? Of->getIntegerBitWidth() : 0;
  if (Bits == 1)
    return 1;
  return Bits >= 8 && Bits <= 64 && isPowerOf2_32(Bits) ? Bits / 8 : 0;
}

bool isContainer(StringRef Scope) {
  Scope.consume_front("unordered_");
  Scope.consume_front("multi");
  return Scope == "vector" || Scope == "deque" || Scope == "list" ||
         Scope == "forward_list" || Scope == "queue" || Scope == "stack" ||
         Scope == "priority_queue" || Scope == "set" || Scope == "map";
}

/// The name of the container of Qt's that \p F or its class is a member of, or
/// nothing.
StringRef qtContainerOf(const Function &F) {
  StringRef Rest = F.getName();
  size_t Length = 0;
  if (!Rest.consume_front("_ZN") ||
      (Rest = Rest.ltrim("KRO")).consumeInteger(10, Length))
    return {};
  const StringRef Class = Rest.take_front(Length);
  return is_contained(ArrayRef<StringRef>{"QList", "QVector", "QLinkedList",
                                          "QQueue", "QStack", "QSet", "QHash",
                                          "QMap", "QMultiHash", "QMultiMap"},
                      Class)
             ? Class
             : "";
}

/// What the standard's containers call this member of Qt's.
StringRef standardName(StringRef Name, const Function &F) {
  if (Name == "length" || (Name == "count" && F.arg_size() == 1))
    return "size";
  return StringSwitch<StringRef>(Name)
      .Cases("append", "prepend", "enqueue", "operator<<", "operator+=", "push")
      .Case("dequeue", "pop")
      .StartsWith("take", "pop")
      .Case("isEmpty", "empty")
      .Cases("first", "last", "constFirst", "constLast", "head", "front")
      .Cases("value", "constFind", "constBegin", "find")
      .Default(Name);
}

Value *withoutResizing(Value *V) {
  while (isa<ZExtInst, SExtInst, TruncInst>(V))
    V = cast<Instruction>(V)->getOperand(0);
  return V;
}

bool isLoadOf(Value *V, const Value *Address) {
  const auto *Load = dyn_cast<LoadInst>(withoutResizing(V));
  return Load && Load->getPointerOperand() == Address;
}

/// What a store adds to the old value, or subtracts. Empty if it does neither.
struct Increment {
  Change Does = Change::Store;
  Value *By = nullptr;
};

Change changeOf(const BinaryOperator &Sum) {
  return Sum.getOpcode() == Instruction::Add   ? Change::Add
         : Sum.getOpcode() == Instruction::Sub ? Change::Subtract
                                               : Change::Store;
}

/// Finds `P->N = P->N + 1`, also by way of locals, if nothing else is written
/// or called between the read and \p Store.
Increment findSpelledOutStep(StoreInst &Store) {
  Increment Found;
  Value *Wanted = withoutResizing(Store.getValueOperand());
  for (Instruction *I = Store.getPrevNode(); I; I = I->getPrevNode()) {
    const auto *Load = dyn_cast<LoadInst>(Wanted);
    const Value *From = Load ? Load->getPointerOperand() : nullptr;
    if (auto *Copy = dyn_cast<StoreInst>(I)) {
      if (!Load || Copy->getPointerOperand() != From ||
          !isa<AllocaInst>(From) || Load->getParent() != Copy->getParent() ||
          Load->comesBefore(Copy))
        break;
      Wanted = withoutResizing(Copy->getValueOperand());
    } else if (I != Wanted) {
      if (I->mayWriteToMemory() && !I->isLifetimeStartOrEnd())
        break;
    } else if (Load) {
      if (Found.By && isSameExpression(From, Store.getPointerOperand()))
        return Found;
    } else {
      const auto *Sum = dyn_cast<BinaryOperator>(I);
      if (!Sum || Found.By || changeOf(*Sum) == Change::Store)
        break;
      const bool IsFirst =
          Sum->isCommutative() && isa<ConstantInt>(Sum->getOperand(0));
      Found = {changeOf(*Sum), Sum->getOperand(!IsFirst)};
      if (!isa<ConstantInt>(Found.By))
        break;
      Wanted = withoutResizing(Sum->getOperand(IsFirst));
    }
  }
  return {};
}

Increment findIncrement(StoreInst &Store) {
  const auto *Sum =
      dyn_cast<BinaryOperator>(withoutResizing(Store.getValueOperand()));
  if (Sum && changeOf(*Sum) != Change::Store &&
      isLoadOf(Sum->getOperand(0), Store.getPointerOperand()))
    return {changeOf(*Sum), Sum->getOperand(1)};
  return Store.isSimple() && isa<Instruction>(Store.getValueOperand())
             ? findSpelledOutStep(Store)
             : Increment{};
}

Access ofStore(StoreInst &Store) {
  Access Found{Store.getPointerOperand(),
               wordSize(Store.getValueOperand()->getType()), Answer::None,
               Change::Store, Store.getValueOperand()};
  Found.IsAtomic = !Store.isSimple();
  if (const Increment Step = findIncrement(Store); Step.By) {
    Found.Does = Step.Does;
    Found.Operand = Step.By;
  }
  return Found;
}

Change changeOf(const AtomicRMWInst &Update) {
  switch (Update.getOperation()) {
  case AtomicRMWInst::Xchg:
    return Change::Store;
  case AtomicRMWInst::Add:
    return Change::Add;
  case AtomicRMWInst::Sub:
    return Change::Subtract;
  case AtomicRMWInst::Or:
    return Change::Or;
  case AtomicRMWInst::And:
    return Change::And;
  case AtomicRMWInst::Xor:
    return Change::Xor;
  default:
    return Change::None;
  }
}

/// Whether \p By, a user of a local's address, lets that address get away.
bool lets(const Use &By, bool IsAggregate) {
  const User *In = By.getUser();
  if (isa<GEPOperator, BitCastOperator>(In))
    return any_of(In->uses(),
                  [&](const Use &Next) { return lets(Next, IsAggregate); });
  if (const auto *Store = dyn_cast<StoreInst>(In)) {
    // A range-based loop keeps a reference to its container.
    return Store->getValueOperand() == By.get() &&
           !(IsAggregate && isa<AllocaInst>(Store->getPointerOperand()));
  }
  const auto *Call = dyn_cast<CallBase>(In);
  if (!Call || isa<IntrinsicInst>(Call))
    return !Call && !isa<LoadInst>(In);
  const Function *Called = calleeOf(*Call);
  if (!Called || !mayHandleContainers(*Called))
    return true;
  if (By.getOperandNo() == 1 && Called->getName().contains("compare_exchange"))
    return false;
  return !IsAggregate || libraryScope(*Called) == "ref";
}

/// Whether \p Address is that of a member of a class whose name starts so.
bool liesIn(const Value *Address, StringRef Prefix) {
  const Type *Outer = nullptr;
  if (const auto *Member = dyn_cast<GEPOperator>(Address))
    Outer = Member->getSourceElementType();
  else if (const auto *Local = dyn_cast<AllocaInst>(Address))
    Outer = Local->getAllocatedType();
  const auto *Struct = dyn_cast_or_null<StructType>(Outer);
  return Struct && Struct->hasName() && startsWith(Struct->getName(), Prefix);
}

} // namespace

bool mayHandleContainers(const Function &F) {
  return isLibrary(F) || !qtContainerOf(F).empty();
}

Accesses::Method Accesses::describe(const Function &F) {
  const StringRef OfQt = qtContainerOf(F);
  const StringRef Scope = OfQt.empty() ? libraryScope(F) : OfQt;
  const bool IsAtomic =
      startsWith(Scope.ltrim('_'), "atomic") && !Scope.contains("_ref");
  const bool IsReference = endsWith(Scope, "shared_ptr") || //
                           endsWith(Scope, "weak_ptr");
  if (!IsAtomic && !IsReference && !isContainer(Scope) && OfQt.empty())
    return {};
  const std::string Plain = plainName(F);
  auto [Class, Name] = StringRef(Plain).rsplit("::");
  if (!OfQt.empty()) {
    if (Class != OfQt) // It is an iterator's.
      return {};
    Name = standardName(Name, F);
  }
  using M = Method;
  if (IsReference)
    return StringSwitch<M>(Name)
        .Case("use_count", {M::Reference, Answer::Value})
        .Case("expired", {M::Reference, Answer::IsZero})
        .Default({});

  if (!IsAtomic) {
    if (Name == Scope) // It may be moved from another container.
      return {M::Container};
    if (startsWith(Name, "push") || Name.contains("emplace") ||
        startsWith(Name, "insert"))
      return {M::Container, Answer::None, Change::Add, 1};
    if (startsWith(Name, "pop") || startsWith(Name, "erase") ||
        startsWith(Name, "remove") || Name == "extract")
      return {M::Container, Answer::None, Change::Subtract, 1};
    if (Name == "operator[]" &&
        (endsWith(Scope, "map") || Scope == "QMap" || Scope == "QHash"))
      return {M::Container, Answer::Contents, Change::Rewrite};
    if (is_contained(ArrayRef<StringRef>{"clear", "swap", "operator=", "assign",
                                         "resize", "splice", "merge"},
                     Name))
      return {M::Container, Answer::None, Change::Rewrite};
    if (is_contained(ArrayRef<StringRef>{"front", "back", "top", "at", "find",
                                         "operator[]", "count", "contains",
                                         "lower_bound"},
                     Name) ||
        endsWith(Name, "begin"))
      return {M::Container, Answer::Contents};
    return StringSwitch<M>(Name)
        .Case("empty", {M::Container, Answer::IsZero})
        .Case("size", {M::Container, Answer::Value})
        .Default({});
  }

  Name.consume_front("atomic_");
  Name.consume_front("flag_");
  Name.consume_back("_explicit");
  const auto Update = [](Change Does, int Operand = -1) {
    return M{M::Atomic, Answer::Value, Does, Operand};
  };
  return StringSwitch<M>(Name)
      .Case("load", Update(Change::None))
      .Case("test", Update(Change::None))
      .StartsWith("operator ", Update(Change::None))
      .Case("store", {M::Atomic, Answer::None, Change::Store})
      .Case("operator=", {M::Atomic, Answer::None, Change::Store})
      .Case("clear", {M::Atomic, Answer::None, Change::Store, 0})
      .Case("exchange", Update(Change::Store))
      .Case("test_and_set", Update(Change::Store, 1))
      .Case("operator++", Update(Change::Add, 1))
      .Case("operator--", Update(Change::Subtract, 1))
      .Case("operator+=", Update(Change::Add))
      .Case("fetch_add", Update(Change::Add))
      .Case("operator-=", Update(Change::Subtract))
      .Case("fetch_sub", Update(Change::Subtract))
      .Case("operator|=", Update(Change::Or))
      .Case("fetch_or", Update(Change::Or))
      .Case("operator&=", Update(Change::And))
      .Case("fetch_and", Update(Change::And))
      .Case("operator^=", Update(Change::Xor))
      .Case("fetch_xor", Update(Change::Xor))
      .StartsWith("compare_exchange",
                  {M::Atomic, Answer::Swapped, Change::Swap})
      .Default({});
}

Access Accesses::ofCall(CallBase &Call) {
  const Function *F = Call.arg_empty() ? nullptr : calleeOf(Call);
  if (!F)
    return {};
  const auto [Entry, New] = Methods.try_emplace(F);
  if (New)
    Entry->second = describe(*F);
  const Method Is = Entry->second;
  const unsigned This = Call.hasStructRetAttr();
  if (Is.Of == Method::Other || This >= Call.arg_size() ||
      !Call.getArgOperand(This)->getType()->isPointerTy())
    return {};

  Access Found{Call.getArgOperand(This), 0, Is.Gives, Is.Does};
  if (Is.Operand >= 0)
    Found.Operand =
        ConstantInt::get(Type::getInt8Ty(Call.getContext()), Is.Operand);
  Found.IsAtomic = Is.Of != Method::Container;
  Found.IsReference = Is.Of == Method::Reference;
  if (Is.Of == Method::Container)
    return Found;
  if (Is.Does != Change::None && !Found.Operand) {
    const unsigned Position = Is.Does == Change::Swap ? 2 : 1;
    if (This || Position >= Call.arg_size())
      return {};
    Found.Operand = Call.getArgOperand(Position);
    Found.Expected = Position == 2 ? Call.getArgOperand(1) : nullptr;
  }
  const Type *Its = Is.Gives == Answer::Value || !Found.Operand
                        ? Call.getType()
                        : Found.Operand->getType();
  Found.Size = wordSize(Its);
  // Arithmetic on a pointer counts elements.
  if (Its->isPointerTy() && Is.Does != Change::Store && Is.Does != Change::Swap)
    Found.Does = Change::None;
  return Found.Size ? Found : Access();
}

Access Accesses::of(Instruction &I) {
  Access Found;
  if (auto *Load = dyn_cast<LoadInst>(&I)) {
    Found = {Load->getPointerOperand(), wordSize(I.getType()), Answer::Value};
    Found.IsAtomic = !Load->isSimple();
  } else if (auto *Store = dyn_cast<StoreInst>(&I)) {
    Found = ofStore(*Store);
  } else if (auto *Update = dyn_cast<AtomicRMWInst>(&I)) {
    Found = {Update->getPointerOperand(),
             wordSize(I.getType()),
             Answer::Value,
             changeOf(*Update),
             Update->getValOperand(),
             nullptr,
             true};
  } else if (auto *Swap = dyn_cast<AtomicCmpXchgInst>(&I)) {
    Found = {Swap->getPointerOperand(),
             wordSize(Swap->getNewValOperand()->getType()),
             Answer::Swapped,
             Change::Swap,
             Swap->getNewValOperand(),
             Swap->getCompareOperand(),
             true};
  } else if (auto *Call = dyn_cast<CallBase>(&I)) {
    Found = ofCall(*Call);
    Found.At = &I;
    return Found;
  }
  Found.At = &I;
  return Found.Size && !Found.Address->getType()->getPointerAddressSpace()
             ? Found
             : Access();
}

AllocaInst *privateLocal(Value *Address, bool IsAggregate) {
  auto *Local = dyn_cast<AllocaInst>(Address->stripInBoundsOffsets());
  return Local && none_of(Local->uses(),
                          [&](const Use &By) { return lets(By, IsAggregate); })
             ? Local
             : nullptr;
}

bool mayBeShared(const Access &Of) {
  if (Of.IsReference)
    return true;
  const Value *Base = Of.Address->stripInBoundsOffsets();
  if (const auto *Global = dyn_cast<GlobalVariable>(Base))
    return !Global->isConstant() && !Global->isThreadLocal() &&
           !startsWith(Global->getName(), "_ZGV");
  if (const Function *F = calleeOf(*Base);
      F && (F->isIntrinsic() || F->getName() == "__errno_location"))
    return false;
  // What a guard that was inlined keeps for itself, or a closure for its body.
  if (!Of.IsAtomic && Of.Size &&
      (liesIn(Of.Address, "class.std::") || liesIn(Of.Address, "class.anon")))
    return false;
  return !privateLocal(Of.Address, !Of.Size);
}

bool isCaptured(const Access &Of) {
  const auto *Load = dyn_cast<LoadInst>(Of.Address);
  return Load && liesIn(Load->getPointerOperand(), "class.anon");
}

bool isMasked(const Access &Of) {
  Value *V = Of.Does == Change::Store ? withoutResizing(Of.Operand) : nullptr;
  while (auto *Step = dyn_cast_or_null<BinaryOperator>(V)) {
    V = Step->isBitwiseLogicOp() ? Step->getOperand(0) : nullptr;
    if (V && isLoadOf(V, Of.Address))
      return true;
  }
  return false;
}

} // namespace xrel
