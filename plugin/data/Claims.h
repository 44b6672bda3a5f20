//===- Claims.h - Flags that one thread at a time has set -------*- C++ -*-===//
//
// A write claims a flag if it sets it only where it was clear: by an atomic
// exchange, or after a test under a lock. That is how spin locks and busy flags
// are taken. Only fields that the module also clears count.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PLUGIN_DATA_CLAIMS_H
#define XREL_PLUGIN_DATA_CLAIMS_H

#include "data/Writes.h"

namespace xrel {

class Claims {
public:
  /// Finds them among \p Writes, whose functions must have no hooks for data
  /// yet.
  Claims(Summaries &Code, Fields &Keys, const WriteList &Writes);

  /// Inserts abi::Hook::Claim after each, and after each write that clears one.
  void announce(Emitter &Out) const;

private:
  struct Write {
    Access Of;
    uint64_t Key; ///< Of its field.
  };

  llvm::SmallVector<Write, 0> Claiming, Clearing;
};

} // namespace xrel

#endif // XREL_PLUGIN_DATA_CLAIMS_H
