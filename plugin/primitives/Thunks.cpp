//===- Thunks.cpp - Primitives that are called through pointers -----------===//

#include "Compat.h"
#include "primitives/Steps.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/ValueMapper.h"

using namespace llvm;

namespace xrel {
namespace {

/// The library takes addresses only for its own purposes.
bool isUsers(const Catalog &Known, const Use &Taken) {
  if (const auto *Variable = dyn_cast<GlobalVariable>(Taken.getUser()))
    return !startsWith(Variable->getName(), "llvm.") &&
           !startsWith(Variable->getName(), "_ZTV");
  const auto *I = dyn_cast<Instruction>(Taken.getUser());
  if (const auto *Call = dyn_cast_or_null<CallBase>(I);
      Call && Call->isCallee(&Taken))
    return false;
  return I && !isLibrary(*I->getFunction()) && Known.isOpen(*I->getFunction());
}

/// Finds the operands and initializers that contain \p Part.
void findAddresses(const Catalog &Known, Constant &Part,
                   SetVector<Use *> &Found) {
  for (Use &Taken : Part.uses()) {
    if (isa<ConstantExpr, ConstantAggregate>(Taken.getUser()))
      findAddresses(Known, *cast<Constant>(Taken.getUser()), Found);
    else if (isUsers(Known, Taken))
      Found.insert(&Taken);
  }
}

/// Control-flow integrity checks an indirect call against its target's type.
constexpr const char *TypeMetadata[] = {"type", "kcfi_type"};

bool hasType(const Function &F) {
  return any_of(TypeMetadata,
                [&](StringRef Name) { return F.getMetadata(Name) != nullptr; });
}

bool needsThunk(const Function &F, const Callee &Called) {
  const Row *Model = Called.usualRow();
  // A program tests a weak function's address to learn whether it is there.
  if (!Model || Model->Form == Shape::Body || F.hasExternalWeakLinkage() ||
      F.isVarArg())
    return false;
  // Across libraries, control-flow integrity gives no type to a declaration,
  // and would refuse a call to any function of this module that has none.
  if (F.getParent()->getModuleFlag("Cross-DSO CFI") && !hasType(F))
    return false;
  // A global's destructor, given to atexit, may find it in use by other
  // threads.
  return (!isLibrary(F) && Called.Described.empty()) ||
         Model->Op != abi::Op::Destroy || Model->Kind == abi::Kind::Thread;
}

/// All modules of a binary share the thunk, so that addresses compare equal.
/// One with a type must not give way to one without.
Function &makeThunk(Function &F) {
  Module &M = *F.getParent();
  Function &Thunk = *Function::createWithDefaultAttr(
      F.getFunctionType(), GlobalValue::InternalLinkage, 0,
      (hasType(F) ? "__xrel_thunk.typed." : "__xrel_thunk.") + F.getName(), &M);
  if (!F.hasLocalLinkage()) {
    Thunk.setLinkage(GlobalValue::LinkOnceODRLinkage);
    Thunk.setVisibility(GlobalValue::HiddenVisibility);
    Thunk.setComdat(M.getOrInsertComdat(Thunk.getName()));
  }
  Thunk.setAlignment(
      Align(2)); // An odd member pointer means a virtual function.
  if (F.doesNotThrow())
    Thunk.setDoesNotThrow();
  for (const StringRef Name : TypeMetadata) {
    SmallVector<MDNode *, 2> Types;
    F.getMetadata(Name, Types);
    for (MDNode *Each : Types)
      Thunk.addMetadata(Name, *Each);
  }

  IRBuilder<> B(BasicBlock::Create(M.getContext(), "", &Thunk));
  SmallVector<Value *, 4> Arguments;
  for (Argument &Each : Thunk.args()) {
    AttrBuilder Passing(M.getContext(),
                        F.getAttributes().getParamAttrs(Each.getArgNo()));
    Each.addAttrs(Passing);
    Arguments.push_back(&Each);
  }
  for (const Attribute Passing : F.getAttributes().getRetAttrs())
    Thunk.addRetAttr(Passing);
  CallInst *Call = B.CreateCall(&F, Arguments);
  Call->setAttributes(F.getAttributes().removeFnAttributes(M.getContext()));
  B.CreateRet(Call->getType()->isVoidTy() ? nullptr : Call);
  return Thunk;
}

} // namespace

bool addThunks(const Catalog &Known) {
  bool Changed = false;
  for (const auto &[F, Called] : Known.callees()) {
    SetVector<Use *> Addresses;
    if (needsThunk(*F, Called))
      findAddresses(Known, *F, Addresses);
    if (Addresses.empty())
      continue;
    ValueToValueMapTy Replacements;
    Replacements[F] = &makeThunk(*F);
    for (Use *Taken : Addresses)
      Taken->set(MapValue(Taken->get(), Replacements));
    Changed = true;
  }
  return Changed;
}

} // namespace xrel
