//===- Uses.h - The record of an operation and its stack --------*- C++ -*-===//

#ifndef XREL_CLASSES_USES_H
#define XREL_CLASSES_USES_H

#include "classes/Operation.h"

namespace xrel {

/// The record of how \p C uses \p Class. Unwinds the stack if it is new. Zero
/// past the limit.
UseId useFor(const Operation &C, ClassId Class, Access Mode = Access::Exclusive,
             bool Blocks = true, bool Reentered = false);

} // namespace xrel

#endif // XREL_CLASSES_USES_H
