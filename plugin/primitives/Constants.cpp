//===- Constants.cpp - Semaphores made at compile time --------------------===//
//
// The semaphores of libc++, and of libstdc++ from release 16, have constexpr
// constructors. So a global one is never seen being made, and only its initial
// count tells a lock from an event. libstdc++'s keeps its type. Clang drops
// that of libc++'s, which leaves its shape. Announcing a look-alike does no
// harm: the runtime starts afresh when it is used as something else.
//
//===----------------------------------------------------------------------===//

#include "Compat.h"
#include "places/Places.h"
#include "places/Types.h"
#include "primitives/Steps.h"

#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// How many structs lie around libc++'s count.
constexpr unsigned SemaphoreDepth = 4;

/// The positive count in \p Part, if it has a semaphore's type or, with
/// \p ByShape, its shape.
ConstantInt *initialCount(Constant *Part, bool ByShape) {
  const auto *Struct = dyn_cast<StructType>(Part->getType());
  const bool Typed =
      Struct && standardName(Types::nameOf(*Struct)) == "counting_semaphore";
  unsigned Depth = 0;
  for (; isa<ConstantStruct>(Part) && Part->getNumOperands() == 1; ++Depth)
    Part = Part->getAggregateElement(0U);
  auto *Count = dyn_cast<ConstantInt>(Part);
  return Count && (Typed || (ByShape && Depth >= SemaphoreDepth)) &&
                 Count->getValue().isStrictlyPositive()
             ? Count
             : nullptr;
}

void announceWithin(const Tools &With, GlobalVariable &Variable, Constant &Part,
                    bool ByShape, SmallVectorImpl<Value *> &Path) {
  if (ConstantInt *Count = initialCount(&Part, ByShape)) {
    Builder B(With.Out.constructor());
    Value *Address =
        B.CreateInBoundsGEP(Variable.getValueType(), &Variable, Path);
    Constant *Site = With.Out.site(
        {abi::Op::Init, abi::Kind::Semaphore, 0, "std::counting_semaphore"},
        With.Places.placeOf(Address, abi::Kind::Semaphore));
    With.Out.call(B, abi::Hook::After, Address, Count, Site);
    return;
  }
  if (!isa<ConstantAggregate>(Part))
    return;
  for (const Use &Member : Part.operands()) {
    Path.push_back(ConstantInt::get(Type::getInt32Ty(Part.getContext()),
                                    Member.getOperandNo()));
    announceWithin(With, Variable, *cast<Constant>(Member), ByShape, Path);
    Path.pop_back();
  }
}

} // namespace

void announceConstants(const Tools &With) {
  const bool ByShape = any_of(With.Known.callees(), [](const auto &Each) {
    return Each.second.Rows[0]->Kind == abi::Kind::Semaphore &&
           isLibcxx(*Each.first);
  });
  Module &M = With.Out.module();
  SmallVector<Value *, 8> Path = {
      ConstantInt::get(Type::getInt32Ty(M.getContext()), 0)};
  for (GlobalVariable *Each : to_vector<0>(make_pointer_range(M.globals())))
    if (!Each->isDeclarationForLinker() && !Each->isConstant() &&
        !Each->isThreadLocal() && !Each->hasAppendingLinkage())
      announceWithin(With, *Each, *Each->getInitializer(), ByShape, Path);
}

} // namespace xrel
