//===- Fields.h - Which fields and results are tested anywhere --*- C++ -*-===//
//
// Each module lists the keys that it needs when it loads; see abi::Need. A site
// asks once, the first time that it runs, so a module that is loaded later than
// that does not see its writes. Lock-free and insert-only.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_FIELDS_H
#define XREL_DATA_FIELDS_H

#include "xrel/abi.h"

#include <cstddef>

namespace xrel {

class Variable;

void addNeeds(const abi::Need *Needs, size_t Count);

/// Whether some branch depends on the field or the result with \p Key.
bool isNeeded(uint64_t Key);

/// Whether some site announces writes to that field, or that function's result.
bool isAnnounced(uint64_t Key);

/// Stands for all variables of that field whose writes are not on record one by
/// one. Null if there is none, unless \p Make says to make it.
Variable *wholeField(uint64_t Key, bool Make = false);

} // namespace xrel

#endif // XREL_DATA_FIELDS_H
