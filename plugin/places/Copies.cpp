//===- Copies.cpp - Tracing pointers that pass through memory -------------===//

#include "places/Tracer.h"

#include "Symbols.h"
#include "places/Keys.h"

#include "llvm/ADT/StringSwitch.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

constexpr unsigned MostCopies = 32;

/// A longer function does more than give access to something.
constexpr size_t LongestAccessor = 16;

/// Unlike stripPointerCasts, this keeps the GEP that leads to a first member.
const Value *withoutCasts(const Value *Pointer) {
  for (;;) {
    const auto *Call = dyn_cast<IntrinsicInst>(Pointer);
    if (const auto *Alias = dyn_cast<GlobalAlias>(Pointer))
      Pointer = Alias->getAliasee();
    else if (isa<BitCastOperator, AddrSpaceCastOperator>(Pointer) ||
             (Call && Call->arg_size() && Call->getType()->isPointerTy() &&
              Call->getArgOperand(0)->getType() == Call->getType()))
      Pointer = cast<User>(Pointer)->getOperand(0);
    else
      return Pointer;
  }
}

/// The stores of anything but null to a local pointer. None if it may be
/// changed in other ways too.
SmallVector<const StoreInst *, 2> storesTo(const AllocaInst &Local) {
  const auto IsMarker = [](const User *Each) {
    return cast<Instruction>(Each)->isLifetimeStartOrEnd();
  };
  SmallVector<const StoreInst *, 2> Stores;
  if (!Local.getAllocatedType()->isPointerTy())
    return {};
  for (const User *Each : Local.users()) {
    const auto *Store = dyn_cast<StoreInst>(Each);
    if (Store && Store->getPointerOperand() == &Local) {
      if (!isa<ConstantPointerNull>(Store->getValueOperand()))
        Stores.push_back(Store);
    } else if (!isa<LoadInst>(Each) && !IsMarker(Each) &&
               !(isa<BitCastInst>(Each) && all_of(Each->users(), IsMarker))) {
      return {};
    }
  }
  return Stores;
}

} // namespace

const StoreInst *Tracer::onlyStoreTo(const AllocaInst &Local) {
  const auto [Entry, New] = LocalStores.try_emplace(&Local, nullptr);
  if (New)
    if (const auto Stores = storesTo(Local); Stores.size() == 1)
      Entry->second = Stores.front();
  return Entry->second;
}

/// The local of a library type, such as an inlined lock_guard, that \p Pointer
/// points into, and where.
Tracer::Field Tracer::guardField(const Value *Pointer,
                                 const DataLayout &Layout) {
  APInt Offset(Layout.getIndexTypeSizeInBits(Pointer->getType()), 0);
  for (unsigned Copies = 0; Copies < MostCopies; ++Copies) {
    Pointer = Pointer->stripAndAccumulateConstantOffsets(Layout, Offset, true);
    const auto *Load = dyn_cast<LoadInst>(Pointer);
    const auto *Local =
        dyn_cast<AllocaInst>(Load ? Load->getPointerOperand() : Pointer);
    if (Local && !Load &&
        Facts.roleOf(Local->getAllocatedType()) == Role::Library)
      return {Local, Offset.getSExtValue()};
    const StoreInst *Store = Local && Load ? onlyStoreTo(*Local) : nullptr;
    if (!Store || Store->getValueOperand()->getType() != Load->getType() ||
        Layout.getIndexTypeSizeInBits(Load->getType()) != Offset.getBitWidth())
      break;
    Pointer = Store->getValueOperand();
  }
  return {};
}

const StoreInst *Tracer::onlyStoreToGuard(const LoadInst &Load) {
  const DataLayout &Layout = Load.getModule()->getDataLayout();
  const Field Read = guardField(Load.getPointerOperand(), Layout);
  if (!Read.first)
    return nullptr;
  if (GuardsIndexed.insert(Load.getFunction()).second)
    for (const Instruction &I : instructions(Load.getFunction())) {
      const auto *Store = dyn_cast<StoreInst>(&I);
      if (!Store || !Store->getValueOperand()->getType()->isPointerTy() ||
          isa<ConstantPointerNull>(Store->getValueOperand()))
        continue;
      if (const Field Written = guardField(Store->getPointerOperand(), Layout);
          Written.first)
        if (const auto [Entry, New] = GuardStores.try_emplace(Written, Store);
            !New)
          Entry->second = nullptr;
    }
  return GuardStores.lookup(Read);
}

const Value *Tracer::sourceOf(const Value *Copy) {
  for (unsigned Copies = 0; Copies < MostCopies; ++Copies) {
    Copy = withoutCasts(Copy);
    const auto *Load = dyn_cast<LoadInst>(Copy);
    if (!Load || !Load->getType()->isPointerTy())
      break;
    const auto *Local = dyn_cast<AllocaInst>(Load->getPointerOperand());
    const StoreInst *Store = Local && Local->getAllocatedType()->isPointerTy()
                                 ? onlyStoreTo(*Local)
                                 : onlyStoreToGuard(*Load);
    if (!Store)
      break;
    Copy = Store->getValueOperand();
  }
  return Copy;
}

SmallVector<const Value *, 2> Tracer::alternativesOf(const Value *Root) {
  SmallVector<const Value *, 2> Values;
  if (const auto *Choice = dyn_cast<SelectInst>(Root))
    Values = {Choice->getTrueValue(), Choice->getFalseValue()};
  else if (const auto *Merge = dyn_cast<PHINode>(Root))
    Values.append(Merge->op_begin(), Merge->op_end());
  else if (const auto *Load = dyn_cast<LoadInst>(Root))
    if (const auto *Local = dyn_cast<AllocaInst>(Load->getPointerOperand()))
      for (const StoreInst *Store : storesTo(*Local))
        Values.push_back(Store->getValueOperand());
  erase_if(Values,
           [](const Value *Each) { return isa<ConstantPointerNull>(Each); });
  return Values;
}

Tracer::Accessor Tracer::accessor(const Function &F) {
  const auto [Entry, New] = Accessors.try_emplace(&F);
  Accessor &Found = Entry->second;
  if (!New || !F.getReturnType()->isPointerTy())
    return Found;
  if (isLibrary(F) && !F.arg_empty()) {
    const std::string Name = plainName(F);
    const auto [Scope, Own] = StringRef(Name).rsplit("::");
    static constexpr StringLiteral Unique[] = {
        "std::unique_ptr", "std::vector", "std::deque",
        "std::list",       "std::map",    "std::unordered_map"};
    if (is_contained(Unique, Scope))
      Found.Owns = Holder::Unique;
    else if (Scope.contains("shared_ptr"))
      Found.Owns = Holder::Shared;
  }
  if (Found.Owns != Holder::Raw || F.size() > LongestAccessor)
    return Found;
  for (const BasicBlock &Block : F)
    if (const auto *Return =
            dyn_cast_or_null<ReturnInst>(Block.getTerminator()))
      Found.Return = Return; // Clang gives a function only one.
  return Found;
}

Holder Tracer::holderOf(const Value *Root) {
  if (const auto *Load = dyn_cast<LoadInst>(Root))
    return {Load->getPointerOperand(), Holder::Raw};
  const auto *Call = dyn_cast<CallBase>(Root);
  if (const Function *Callee = Call ? calleeOf(*Call) : nullptr)
    if (const auto Owns = accessor(*Callee).Owns;
        Owns != Holder::Raw && Call->arg_size())
      return {Call->getArgOperand(0), Owns};
  return {};
}

} // namespace xrel
