//===- Index.cpp - Where a module uses its structs and functions ----------===//

#include "places/Index.h"

#include "Compat.h"
#include "Emitter.h"
#include "places/Keys.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {
namespace {

void collectCalls(const Value &Callee, SmallVectorImpl<CallBase *> &Calls) {
  for (const Use &Each : Callee.uses()) {
    User *By = Each.getUser();
    if (auto *Call = dyn_cast<CallBase>(By); Call && Call->isCallee(&Each))
      Calls.push_back(Call);
    else if (isa<GlobalAlias, ConstantExpr>(By))
      collectCalls(*By, Calls);
  }
}

/// Whether the mangled name has \p Letter and a digit, as a structor's does.
bool mayBeStructor(const Function &F, char Letter) {
  const StringRef Name = F.getName();
  if (!startsWith(Name, "_Z"))
    return false;
  for (size_t At = Name.find(Letter); At < Name.size() - 1;
       At = Name.find(Letter, At + 1))
    if (Name[At + 1] >= '0' && Name[At + 1] <= '2')
      return true;
  return false;
}

} // namespace

StructIndex indexStructs(const Module &M) {
  StructIndex Index;
  const auto Add = [&](Type *Each, const GetElementPtrInst *Access) {
    const bool IsField =
        Access && Each->isStructTy() && Access->getNumIndices() > 1;
    while (Each->isArrayTy())
      Each = Each->getArrayElementType();
    if (auto *Struct = dyn_cast<StructType>(Each)) {
      auto &Accesses = Index[Struct];
      if (IsField)
        Accesses.push_back(Access);
    }
  };
  for (const GlobalVariable &Global : M.globals())
    Add(Global.getValueType(), nullptr);
  for (const Function &F : M)
    for (const Instruction &I : instructions(F)) {
      if (const auto *Access = dyn_cast<GetElementPtrInst>(&I))
        Add(Access->getSourceElementType(), Access);
      else if (const auto *Local = dyn_cast<AllocaInst>(&I))
        Add(Local->getAllocatedType(), nullptr);
    }
  return Index;
}

SmallVector<CallBase *, 8> callsTo(const Function &F) {
  SmallVector<CallBase *, 8> Calls;
  collectCalls(F, Calls);
  return Calls;
}

bool isConstructor(const Function &F) {
  if (!mayBeStructor(F, 'C'))
    return false;
  const std::string Name = plainName(F);
  const auto [Scope, Own] = StringRef(Name).rsplit("::");
  return lastComponent(Scope) == Own;
}

bool isDestructor(const Function &F) {
  return mayBeStructor(F, 'D') && startsWith(lastComponent(plainName(F)), "~");
}

bool isUserCode(const Function &F) {
  return isInstrumentable(F) && !isLibrary(F);
}

} // namespace xrel
