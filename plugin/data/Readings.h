//===- Readings.h - Handing what a branch read to the runtime ---*- C++ -*-===//
//
// Each function with such branches gets one frame on its stack, with room for
// the readings of each; see abi::Hook::Test.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_READINGS_H
#define XREL_PLUGIN_DATA_READINGS_H

#include "data/Branches.h"
#include "data/Fields.h"

namespace xrel {

class Frame {
public:
  Frame(llvm::Function &F, Emitter &Out, Fields &Keys)
      : F(F), Out(Out), Keys(Keys) {}

  /// Must be called for each decision while \p Dominators is still right.
  void prepare(const Decision &Made, const llvm::DominatorTree &Dominators);

  /// Inserts the decision's hook before \p At, and returns its result.
  llvm::Value *announce(const Decision &Made, llvm::Instruction *At);
  /// The same for Op::Sleep, which has no readings.
  void announceSleep(llvm::Instruction *At);
  /// Makes a section of the whole function, which runs because the count that
  /// its argument points to has come down to zero.
  void announceLastReference();
  /// Ends, before \p At, the sections that are at least \p Depth deep.
  void leave(llvm::Instruction *At, unsigned Depth);

  /// Gives the frame its size.
  void finish();

private:
  llvm::Value *slot(Builder &B, unsigned Index);
  void storeReading(Builder &B, const Reading &Test, unsigned First);
  llvm::Constant *describe(const Decision &Made, uint64_t By);

  llvm::Function &F;
  Emitter &Out;
  Fields &Keys;
  llvm::AllocaInst *Words = nullptr;
  unsigned Used = 1;
  /// Pairs of a branch and an instruction that need not run on the way to it.
  llvm::DenseSet<std::pair<const llvm::Value *, const llvm::Value *>> Aside;
};

} // namespace xrel

#endif // XREL_PLUGIN_DATA_READINGS_H
