//===- Index.h - Where a module uses its structs and primitives -*- C++ -*-===//

#ifndef XREL_PLUGIN_PLACES_INDEX_H
#define XREL_PLUGIN_PLACES_INDEX_H

#include "xrel/abi.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/IR/Instructions.h"

namespace xrel {

/// What a function is known to do to one of its arguments.
struct Note {
  const llvm::Function *Callee;
  unsigned Argument;
  abi::Op Op;
  abi::Kind Kind;
  /// Its hooks are in its body, not around the calls to it.
  bool HookedInside;
};

/// Each struct that the module's code mentions, with the accesses to its
/// fields.
using StructIndex =
    llvm::MapVector<llvm::StructType *,
                    llvm::SmallVector<const llvm::GetElementPtrInst *, 2>>;

/// Takes one pass over the module.
StructIndex indexStructs(const llvm::Module &M);

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_INDEX_H
