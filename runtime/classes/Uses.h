//===- Uses.h - The record of an operation and its stack --------*- C++ -*-===//

#ifndef XREL_CLASSES_USES_H
#define XREL_CLASSES_USES_H

#include "classes/Operation.h"

namespace xrel {

/// The record of how \p C uses \p Class. Unwinds the stack if it is new. Zero
/// past the limit.
UseId useFor(const Operation &C, ClassId Class, Access Mode = Access::Exclusive,
             bool Blocks = true, bool Reentered = false);

/// The use that is where \p Position is, but on a \p Primitive of \p Class, and
/// with \p Tests. Zero past the limit.
UseId useLike(UseId Position, ClassId Class, Kind Primitive, Role Tests);

/// The use of no class that stands for \p Call, made by the code at \p Return.
/// Always unwinds the stack.
Interned useOfCall(const char *Call, const void *Return);

} // namespace xrel

#endif // XREL_CLASSES_USES_H
