//===- Catalog.h - A module's functions, matched to the table ---*- C++ -*-===//
//
// Demangling is slow, so only names whose start occurs in the table are read.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_CATALOG_H
#define XREL_PLUGIN_PRIMITIVES_CATALOG_H

#include "libraries/Description.h"
#include "primitives/Table.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/IR/InstrTypes.h"

#include <memory>
#include <string>
#include <vector>

namespace xrel {

/// A function that the table or a library's description names.
struct Callee {
  std::string Name;
  llvm::SmallVector<const Row *, 2> Rows;
  /// Whether its first parameter is a unique_lock or a shared_lock.
  bool TakesGuard = false;
  /// What a description says of it, and the same as the models that Rows lists.
  library::Rows Described;
  std::shared_ptr<std::vector<Row>> Models;

  /// The row for a call that the user wrote, or null.
  const Row *usualRow() const;
};

/// A call, and the row that applies to it.
struct Match {
  llvm::CallBase *Call = nullptr;
  const Callee *Of = nullptr;
  const Row *Model = nullptr;

  explicit operator bool() const { return Model; }
  bool is(abi::Op Op) const { return Model && Model->Op == Op; }

  /// What reports call the operation.
  llvm::StringRef shownName() const;
  /// The value that an operand is, or is loaded through. Null for none.
  llvm::Value *source(Operand Which) const;
  /// Whether the operand is the word that source() points to.
  bool isLoaded(Operand Which) const;
};

/// On a call that inlining exposed: the name of the call that the user wrote.
inline constexpr char WrittenAsAttribute[] = "xrel-written-as";

/// The position in the IR of \p F's argument number \p Index.
unsigned argumentPosition(const llvm::Function &F, unsigned Index);

class Catalog {
public:
  explicit Catalog(llvm::Module &M);

  /// In the module's order.
  const llvm::MapVector<llvm::Function *, Callee> &callees() const {
    return Callees;
  }

  /// Whether calls in \p F stand for what the user wrote: it may be
  /// instrumented, and is no part of a primitive.
  bool isOpen(const llvm::Function &F) const;

  /// Empty unless \p I is a call that is to be announced or inlined.
  Match match(llvm::Instruction &I) const;

  /// The same for each instruction of \p F, leaving out the empty.
  llvm::SmallVector<Match, 16> matches(llvm::Function &F) const;

  /// The functions that call one of callees(), in the module's order.
  llvm::SmallVector<llvm::Function *, 0> callers() const;

private:
  const Callee *find(const llvm::Function *F) const;

  llvm::Module &M;
  llvm::MapVector<llvm::Function *, Callee> Callees;
};

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_CATALOG_H
