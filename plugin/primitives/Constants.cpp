//===- Constants.cpp - Semaphores made at compile time --------------------===//
//
// libc++'s semaphore has a constexpr constructor, so a global one is never seen
// being made, and only its initial count tells a lock from an event. Clang
// drops the types of such constants, which leaves their shape. Announcing a
// look-alike does no harm: the runtime starts afresh when it is used as
// something else.
//
//===----------------------------------------------------------------------===//

#include "Compat.h"
#include "places/Places.h"
#include "primitives/Steps.h"

#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

/// How many structs lie around the count.
constexpr unsigned SemaphoreDepth = 4;

/// The positive count in \p Part, if it has a semaphore's shape.
ConstantInt *initialCount(Constant *Part) {
  unsigned Depth = 0;
  for (; isa<ConstantStruct>(Part) && Part->getNumOperands() == 1; ++Depth)
    Part = Part->getAggregateElement(0U);
  auto *Count = dyn_cast<ConstantInt>(Part);
  return Count && Depth >= SemaphoreDepth &&
                 Count->getValue().isStrictlyPositive()
             ? Count
             : nullptr;
}

void announceWithin(const Tools &With, GlobalVariable &Variable, Constant &Part,
                    SmallVectorImpl<Value *> &Path) {
  if (ConstantInt *Count = initialCount(&Part)) {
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
    announceWithin(With, Variable, *cast<Constant>(Member), Path);
    Path.pop_back();
  }
}

} // namespace

void announceConstants(const Tools &With) {
  if (none_of(With.Known.callees(), [](const auto &Each) {
        return Each.second.Rows[0]->Kind == abi::Kind::Semaphore &&
               isLibcxx(*Each.first);
      }))
    return;
  Module &M = With.Out.module();
  SmallVector<Value *, 8> Path = {
      ConstantInt::get(Type::getInt32Ty(M.getContext()), 0)};
  for (GlobalVariable *Each : to_vector<0>(make_pointer_range(M.globals())))
    if (!Each->isDeclarationForLinker() && !Each->isConstant() &&
        !Each->isThreadLocal() && !Each->hasAppendingLinkage())
      announceWithin(With, *Each, *Each->getInitializer(), Path);
}

} // namespace xrel
