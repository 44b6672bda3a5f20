//===- Claims.h - Flags that one thread at a time has set -------*- C++ -*-===//
//
// A write claims a flag if it sets it only where it was clear: by an atomic
// exchange, or after a test under a lock. That is how spin locks and busy flags
// are taken. Only fields that the module also clears count, and only if a
// thread that finds the flag set may act differently for it.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_CLAIMS_H
#define XREL_PLUGIN_DATA_CLAIMS_H

#include "data/Writes.h"

namespace xrel {

class Claims {
public:
  /// Finds them among \p Listed, and in the constructors among \p Open. Those
  /// functions must have no hooks for data yet.
  Claims(Summaries &Code, Fields &Keys, const WriteList &Listed,
         llvm::ArrayRef<llvm::Function *> Open);

  /// Inserts abi::Hook::Claim after each, and after each write that clears one.
  void announce(Emitter &Out) const;

private:
  struct Write {
    Access Of;
    Field In;

    /// Whether both may write one variable. A guard has it by reference.
    bool mayMeet(const Write &Other) const;
  };

  llvm::SmallVector<Write, 0> Claiming, Clearing;
};

} // namespace xrel

#endif // XREL_PLUGIN_DATA_CLAIMS_H
