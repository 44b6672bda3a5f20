//===- Readings.h - What a branch says about a flag in memory ---*- C++ -*-===//
//
// Works on IR as Clang emits it: looks through locals, casts, negation, `&&`,
// __builtin_expect and getters that do nothing but read.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_READINGS_H
#define XREL_PLUGIN_PRIMITIVES_READINGS_H

#include "Emitter.h"

namespace xrel {

/// That an integer is equal to a constant, or is not.
struct Claim {
  bool IsEqual;
  llvm::APInt To;

  bool holdsFor(const llvm::APInt &Number) const {
    return llvm::APInt::isSameValue(Number, To) == IsEqual;
  }
};

/// A non-atomic load that gave anything but zero, or one nonzero constant.
struct Reading {
  llvm::LoadInst *Load;
  Claim Passes;
  /// The calls to the getters that the load is in, outermost first.
  llvm::SmallVector<llvm::CallBase *, 2> Getters;

  /// Where the branch's own function reads the flag.
  llvm::Instruction &position() const {
    if (Getters.empty())
      return *Load;
    return *Getters.front();
  }
};

/// What is sure to have been read if \p Branch goes to successor \p Index.
llvm::SmallVector<Reading, 2> readingsOn(llvm::Instruction &Branch,
                                         unsigned Index);

/// The one value that the local read by \p Load is ever given, or null.
llvm::Value *onlyValueOf(llvm::LoadInst &Load);

/// The flag's address, in the function of position(). Inserts a copy of what
/// the getters do to compute it.
llvm::Value *addressOf(Builder &B, const Reading &Flag);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_READINGS_H
