//===- Index.cpp - Where a module uses its structs ------------------------===//

#include "places/Index.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace xrel {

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

} // namespace xrel
