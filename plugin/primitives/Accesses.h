//===- Accesses.h - Reads and writes of a word ------------------*- C++ -*-===//
//
// Works on IR as Clang emits it, where an operation on a std::atomic is still a
// call. It only tells which word is meant, and changes nothing.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PRIMITIVES_ACCESSES_H
#define XREL_PLUGIN_PRIMITIVES_ACCESSES_H

#include "Emitter.h"

namespace xrel {

/// What an instruction, or a call to a member of std::atomic, does to memory.
struct WordAccess {
  llvm::Value *Address = nullptr;
  bool IsAtomic = false, Reads = false, Writes = false;
  llvm::Value *Written = nullptr; ///< Null if it is not simply an operand.
};

/// Empty if \p I is no such access.
WordAccess wordAccessOf(llvm::Instruction &I);

/// The read that \p I, if it is a two-way branch, depends on. \p Taken is set
/// to the successor for a nonzero value.
WordAccess testedAccess(llvm::Instruction &I, unsigned &Taken);

/// The constant that \p Access writes, or null.
const llvm::ConstantInt *numberWritten(const WordAccess &Access);

} // namespace xrel

#endif // XREL_PLUGIN_PRIMITIVES_ACCESSES_H
