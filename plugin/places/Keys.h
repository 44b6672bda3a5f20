//===- Keys.h - Hashes and words of names in the source ---------*- C++ -*-===//
//
// A key depends on the source alone: not on the run, the compiler's release,
// the optimization level or the folder that was built in.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_PLACES_KEYS_H
#define XREL_PLUGIN_PLACES_KEYS_H

#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/StringRef.h"

#include <cstdint>
#include <string>

namespace llvm {
class Function;
class GlobalValue;
class Instruction;
class Module;
} // namespace llvm

namespace xrel {

/// Adds something to a key. Never zero.
uint64_t mixKey(uint64_t Key, uint64_t Number);
uint64_t mixKey(uint64_t Key, llvm::StringRef Text);

/// Tells a translation unit from all that can be linked with it.
uint64_t unitKey(const llvm::Module &M);

/// The key of a function or variable of the unit whose key is \p Unit.
uint64_t symbolKey(const llvm::GlobalValue &Symbol, uint64_t Unit);

/// A qualified name without template arguments and anonymous namespaces.
std::string shortName(llvm::StringRef Qualified);

/// The short name of \p F, or of the function that a lambda is written in.
std::string functionName(const llvm::Function &F);

/// "made at pool.c:12". Without a line, "made in startPool", and after the
/// first
/// \p Ordinal, "made in startPool#2".
std::string madeAt(const llvm::Instruction &At, unsigned Ordinal = 1);

/// What follows the last `::`.
llvm::StringRef lastComponent(llvm::StringRef Qualified);

/// The words of an identifier in lower case: "RWLock_t" has rw, lock and t.
llvm::SmallVector<std::string, 4> wordsOf(llvm::StringRef Identifier);

} // namespace xrel

#endif // XREL_PLUGIN_PLACES_KEYS_H
