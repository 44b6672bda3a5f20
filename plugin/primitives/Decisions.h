//===- Decisions.h - What a branch depends on -------------------*- C++ -*-===//
//
// These look at unoptimized code, where a test loads what it compares.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_DECISIONS_H
#define XREL_PLUGIN_PRIMITIVES_DECISIONS_H

#include "llvm/ADT/DenseSet.h"
#include "llvm/IR/Function.h"

namespace xrel {

/// Whether the branches that end two blocks read one variable or make one call.
bool decideAlike(const llvm::BasicBlock &A, const llvm::BasicBlock &B);

/// Whether \p Block counts a member or a global up or down.
bool countsIn(const llvm::BasicBlock *Block);

/// Members and globals that are counted up or down.
class Counters {
public:
  /// A struct's type and a member's number, or null and a global.
  using Variable = std::pair<const llvm::Type *, const llvm::Value *>;
  enum Direction : uint8_t { Up = 1, Down = 2, Either = Up | Down };

  void addThoseOf(const llvm::Function &F, Direction Way = Either);

  /// Whether the branch that ends \p Block reads one.
  bool decide(const llvm::BasicBlock &Block) const { return keyOf(Block); }
  /// A hash of the one that it reads, the same in every module, or else zero.
  uint64_t keyOf(const llvm::BasicBlock &Block) const;

private:
  llvm::DenseSet<Variable> Found;
};

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_DECISIONS_H
