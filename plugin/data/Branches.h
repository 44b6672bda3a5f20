//===- Branches.h - The branches that order threads -------------*- C++ -*-===//
//
// Most branches on shared data lead to nothing that xrel checks. This finds the
// others, and says what each decides: that a section runs, that the thread goes
// on at all, that a loop which only waited is over, or a function's result.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_BRANCHES_H
#define XREL_PLUGIN_DATA_BRANCHES_H

#include "data/Conditions.h"

namespace xrel {

using FlowEdge = std::pair<llvm::BasicBlock *, llvm::BasicBlock *>;

struct Decision {
  abi::Op Op;
  /// The end of the block that decides. For Op::Return, the `ret`.
  llvm::Instruction *Branch;
  llvm::BasicBlock *To;
  Condition Tests;
  uint32_t Flags = 0;
  /// For Op::Enter, how deep the section is in the dominator tree.
  unsigned Depth = 0;
};

struct FunctionPlan {
  llvm::SmallVector<Decision, 4> Decisions;
  /// The places where sections end, each with the least depth that ends there.
  llvm::MapVector<llvm::BasicBlock *, unsigned> Joins;
  llvm::SmallSetVector<llvm::Instruction *, 2> Returns;
};

/// What the planner must know of the rest of the module.
class ModuleFacts {
public:
  virtual ~ModuleFacts() = default;
  /// Whether the module sets the field of \p Test, but never so that it holds.
  virtual bool onlyFalsifies(const Reading &Test) = 0;
  /// Whether the way past a wait has been announced on this edge.
  virtual bool covers(const llvm::Instruction &Branch,
                      const llvm::BasicBlock *To) const = 0;
  /// Whether \p Call waits until one of \p Tests holds.
  virtual bool waitsFor(llvm::Instruction &Call, const Condition &Tests) = 0;
};

FunctionPlan planDecisions(llvm::Function &F, Summaries &Code,
                           const llvm::DominatorTree &Dominators,
                           ModuleFacts &Facts);

/// Whether control that reaches \p Block is sure to abort or throw.
bool isDoomed(const llvm::BasicBlock *Block);

/// Whether \p Block ends in a test of the user's that may abort or throw.
bool mayFail(const llvm::BasicBlock &Block);

/// Whether \p F is as small as a function that only gets or sets a field.
bool isAccessor(const llvm::Function &F);

} // namespace xrel

#endif // XREL_PLUGIN_DATA_BRANCHES_H
