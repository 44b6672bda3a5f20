//===- Conditions.h - The reads that decide a branch ------------*- C++ -*-===//
//
// Follows a condition back to the shared variables that it tests, and says what
// must hold of each for the branch to go one way. It looks through locals, also
// those that only record which way an earlier branch went, and through casts,
// masks, `&&`, `||`, iterators and local copies of containers.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_CONDITIONS_H
#define XREL_PLUGIN_DATA_CONDITIONS_H

#include "data/Summaries.h"

#include "llvm/IR/Dominators.h"

#include <optional>

namespace xrel {

/// What is known of a value: the parts of an abi::Test, and its other operand.
struct Claim {
  abi::Relation Compare = abi::Relation::Same;
  llvm::Value *Other = nullptr;    ///< Null for zero.
  llvm::Instruction *At = nullptr; ///< Where Other is at hand.
  uint64_t Mask = ~uint64_t{0};
  int32_t Bias = 0;
  uint8_t Shift = 0;
  uint8_t Flags = 0; ///< Those of abi::Test.

  /// False if a value of \p Known could not make the claim true.
  bool admits(const llvm::Value *Known) const;
  /// What the claim says of a boolean, if anything.
  std::optional<bool> truth(llvm::Type *Of) const;
};

struct Reading {
  llvm::Instruction *At;
  /// Empty if \p At is a call whose result stands for the callee's readings.
  Access Of;
  Claim Says;
};

struct Condition {
  llvm::SmallVector<Reading, 2> Readings;
  /// Something else decides too: a clock, an argument, a count of rounds.
  bool HasOthers = false;
  /// Calls that must be inlined before the answer is whole.
  llvm::SmallVector<llvm::CallBase *, 2> Getters;
};

class Conditions {
public:
  /// How many readings are followed. The runtime has room for a wait's.
  static constexpr unsigned MostInBranch = 4, MostInWait = 12;

  Conditions(Summaries &Code, const llvm::DominatorTree &Dominators,
             unsigned MostReadings = MostInBranch)
      : Code(Code), Dominators(Dominators), MostReadings(MostReadings) {}

  /// What holds when control goes from \p From to \p To.
  Condition onEdge(llvm::BasicBlock *From, llvm::BasicBlock *To);

  /// The same for an edge that leaves a loop, with the tests that lead to it.
  using BlockTest = llvm::function_ref<bool(const llvm::BasicBlock *)>;
  Condition onExit(llvm::BasicBlock *From, llvm::BasicBlock *To,
                   BlockTest IsInLoop);

  /// What decides \p Result, whatever it is.
  Condition ofValue(llvm::Value *Result);

private:
  /// A value that a phi or a local may have, and the block that gives it.
  using Choice = std::pair<llvm::Value *, llvm::BasicBlock *>;

  Condition finish(bool Explained);
  bool edge(llvm::BasicBlock *From, llvm::BasicBlock *To, bool Either);
  bool value(llvm::Value *V, Claim Says);
  bool comparison(llvm::ICmpInst &Compare, const Claim &Says);
  bool arithmetic(llvm::BinaryOperator &Step, Claim Says);
  bool choice(llvm::ArrayRef<Choice> Choices, llvm::Instruction &Merge,
              const Claim &Says);
  bool local(llvm::LoadInst &Load, const Claim &Says);
  bool read(llvm::Instruction &I, const Access &Of, Claim Says);
  bool call(llvm::CallBase &Call, const Claim &Says);
  bool contents(llvm::Value *V);
  bool addContents(llvm::Instruction &At, const Access &Container);
  void add(const Reading &New);

  Summaries &Code;
  const llvm::DominatorTree &Dominators;
  const unsigned MostReadings;
  Condition Found;
  llvm::SmallPtrSet<const llvm::Value *, 16> Open, Searched;
  unsigned Steps = 0;
};

/// The value that the local read by \p V was given, if that is certain; else
/// \p V itself.
llvm::Value *throughLocals(llvm::Value *V);

} // namespace xrel

#endif // XREL_PLUGIN_DATA_CONDITIONS_H
