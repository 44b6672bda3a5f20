//===- Calls.cpp - The functions that xrel.h declares ---------------------===//

#include "annotations/Calls.h"

#include "Emitter.h"
#include "places/Places.h"

#include "llvm/ADT/StringSwitch.h"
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

void replace(CallInst &Call, const Entry &Row, Emitter &Out,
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

const Type *pointeeOf(const Value *Pointer) {
  while (const auto *Cast = dyn_cast<BitCastOperator>(Pointer))
    Pointer = Cast->getOperand(0);
  if (const auto *Member = dyn_cast<GEPOperator>(Pointer))
    return Member->getResultElementType();
  if (const auto *Global = dyn_cast<GlobalVariable>(Pointer))
    return Global->getValueType();
  if (const auto *Local = dyn_cast<AllocaInst>(Pointer))
    return Local->getAllocatedType();
  return nullptr;
}

} // namespace

void noteCalls(const Module &M, PlaceFinder &Places) {
  for (const Entry &Row : Entries)
    if (const Function *F = Row.needsPlace() ? functionOf(M, Row) : nullptr)
      Places.notePrimitive(*F, 0, Row.Does, Row.Primitive);
}

bool replaceCalls(Module &M, Emitter &Out, PlaceFinder &Places) {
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
      replace(*Call, Row, Out, Places);
      Any = true;
    }
  }
  return Any;
}

Kind kindOfObject(const Value &Object) {
  const Type *Pointee = pointeeOf(&Object);
  while (Pointee && Pointee->isArrayTy())
    Pointee = Pointee->getArrayElementType();
  const auto *Record = dyn_cast_or_null<StructType>(Pointee);
  // A global std::mutex has the type of its constant initializer.
  if (Record && Record->isLiteral() && Record->getNumElements() == 1)
    Record = dyn_cast<StructType>(Record->getElementType(0));
  if (!Record || !Record->hasName())
    return Kind::None;
  // libc++ builds its timed and shared mutexes by itself.
  static constexpr StringRef Mutexes[] = {
      "pthread_mutex_t",  "mtx_t",
      "std::mutex",       "std::recursive_mutex",
      "std::__1::mutex",  "std::__1::recursive_mutex",
      "std::timed_mutex", "std::recursive_timed_mutex"};
  static constexpr StringRef RwLocks[] = {
      "pthread_rwlock_t", "std::shared_mutex", "std::shared_timed_mutex"};
  const StringRef Name = Record->getName().split('.').second.split('.').first;
  return is_contained(Mutexes, Name)   ? Kind::Mutex
         : is_contained(RwLocks, Name) ? Kind::RwLock
                                       : Kind::None;
}

} // namespace xrel
