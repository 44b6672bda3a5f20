//===- Calls.cpp - The functions that xrel.h declares ---------------------===//

#include "annotations/Calls.h"

#include "Compat.h"
#include "Emitter.h"
#include "places/Places.h"
#include "places/Types.h"

#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

using abi::Hook;
using abi::Kind;
using abi::Op;

struct Entry {
  const char *Name;
  unsigned Arguments;
  Hook Which;
  Op Does;
  Kind Primitive = Kind::None;

  bool needsPlace() const { return Arguments && Primitive != Kind::Order; }
};

constexpr Entry Entries[] = {
    {"xrel_set_name", 2, Hook::Before, Op::SetName},
    {"xrel_set_subclass", 2, Hook::Before, Op::SetSubclass},
    {"xrel_ignore", 1, Hook::Before, Op::Ignore},
    {"xrel_ignore_begin", 0, Hook::Before, Op::IgnoreBegin},
    {"xrel_ignore_end", 0, Hook::Before, Op::IgnoreEnd},
    {"xrel_assert_held", 1, Hook::Before, Op::AssertHeld},
    {"xrel_assert_not_held", 1, Hook::Before, Op::AssertNotHeld},
    {"xrel_may_wait", 1, Hook::Before, Op::MayWait},
    {"xrel_task_begin", 0, Hook::Before, Op::Task},
    {"xrel_task_end", 0, Hook::After, Op::Task},
    {"xrel_happens_before", 1, Hook::Before, Op::Signal, Kind::Order},
    {"xrel_happens_after", 1, Hook::After, Op::TryWait, Kind::Order},
};

/// Null if the module has no such function, or another of that name.
Function *functionOf(const Module &M, const Entry &Row) {
  Function *F = M.getFunction(Row.Name);
  return F && F->hasFnAttribute(llvm::Attribute::AlwaysInline) &&
                 F->arg_size() == Row.Arguments &&
                 F->getReturnType()->isVoidTy()
             ? F
             : nullptr;
}

void announce(CallInst &Call, const Entry &Row, Emitter &Out,
              PlaceFinder &Places) {
  Builder B(&Call);
  Value *Object = Row.Arguments ? Call.getArgOperand(0) : nullptr;
  Value *Extra = Row.Arguments > 1          ? Call.getArgOperand(1)
                 : Row.Which == Hook::After ? B.getTrue()
                                            : nullptr;
  Operation What{Row.Does, Row.Primitive, abi::Annotated, Row.Name};
  Place Where;
  if (Row.needsPlace()) {
    What.Kind = kindOfObject(*Object);
    Where = Places.placeOf(Object, What.Kind);
  }
  Out.call(B, Row.Which, Object, Extra, Out.site(What, Where, Call));
}

/// Takes the name of a type, or of a function that works on one. libc++ builds
/// its timed and shared mutexes by itself.
Kind kindNamed(StringRef Name, bool InLibcxx) {
  const auto Is = [&](std::initializer_list<StringRef> Prefixes) {
    return any_of(Prefixes,
                  [&](StringRef Each) { return startsWith(Name, Each); });
  };
  if (Is({"pthread_mutex_", "mtx_t::", "mtx_lock",
          "std::mutex::", "std::recursive_mutex::"}) ||
      (!InLibcxx && Is({"std::timed_mutex::", "std::recursive_timed_mutex::"})))
    return Kind::Mutex;
  if (Is({"pthread_rwlock_"}) ||
      (!InLibcxx && Is({"std::shared_mutex::", "std::shared_timed_mutex::"})))
    return Kind::RwLock;
  return Kind::None;
}

Kind kindOfType(const Type *Pointee) {
  while (Pointee && Pointee->isArrayTy())
    Pointee = Pointee->getArrayElementType();
  const auto *Record = dyn_cast_or_null<StructType>(Pointee);
  // A global std::mutex has the type of its constant initializer.
  if (Record && Record->isLiteral() && Record->getNumElements() == 1)
    Record = dyn_cast<StructType>(Record->getElementType(0));
  if (!Record || !Record->hasName())
    return Kind::None;
  const StringRef Name = Types::nameOf(*Record);
  bool InLibcxx = false;
  const StringRef Own = standardName(Name, &InLibcxx);
  return kindNamed((Own.empty() ? Name.str() : "std::" + Own.str()) + "::",
                   InLibcxx);
}

/// The variable that \p Pointer was read from, or is kept in.
const Value *variableOf(const Value *Pointer) {
  Pointer = Pointer->stripPointerCasts();
  if (const auto *Load = dyn_cast<LoadInst>(Pointer))
    return dyn_cast<AllocaInst>(Load->getPointerOperand());
  if (isa<Argument>(Pointer))
    for (const User *By : Pointer->users())
      if (const auto *Store = dyn_cast<StoreInst>(By))
        return dyn_cast<AllocaInst>(Store->getPointerOperand());
  return nullptr;
}

/// A pointer has no type, but its function may also lock what it points to.
Kind kindByUse(const Value &Pointer) {
  const Value *Variable = variableOf(&Pointer);
  if (!Variable)
    return Kind::None;
  for (const User *Load : Variable->users())
    for (const User *By : Load->users())
      if (const auto *Call = dyn_cast<CallBase>(By);
          Call && isa<LoadInst>(Load) && !Call->arg_empty() &&
          Call->getArgOperand(0) == Load)
        if (const Function *Callee = calleeOf(*Call);
            Callee && (Callee->isDeclaration() || isLibrary(*Callee)))
          if (const Kind Found =
                  kindNamed(plainName(*Callee), isLibcxx(*Callee));
              Found != Kind::None)
            return Found;
  return Kind::None;
}

} // namespace

void noteCalls(const Module &M, PlaceFinder &Places) {
  for (const Entry &Row : Entries)
    if (const Function *F = Row.needsPlace() ? functionOf(M, Row) : nullptr)
      Places.notePrimitive(*F, 0, Row.Does, Row.Primitive);
}

bool announceCalls(Module &M, Emitter &Out, PlaceFinder &Places) {
  bool Any = false;
  for (const Entry &Row : Entries) {
    Function *F = functionOf(M, Row);
    if (!F)
      continue;
    for (User *Use : make_early_inc_range(F->users())) {
      auto *Call = dyn_cast<CallInst>(Use);
      if (!Call || Call->getCalledFunction() != F)
        continue;
      // The empty call stays, for Places to see and the inliner to remove.
      announce(*Call, Row, Out, Places);
      Any = true;
    }
  }
  return Any;
}

Kind kindOfObject(const Value &Object) {
  const Kind ByType = kindOfType(pointeeOf(&Object));
  return ByType != Kind::None ? ByType : kindByUse(Object);
}

} // namespace xrel
