//===- MadeAt.h - Classes for objects with no name --------------*- C++ -*-===//

#ifndef XREL_CLASSES_MADEAT_H
#define XREL_CLASSES_MADEAT_H

#include "classes/Operation.h"

namespace xrel {

/// The class of all that is made along the innermost calls of the current
/// stack. Reports call it "\p Noun made at ...". Unwinds only for a new path.
/// Lock-free.
ClassId stackClass(const Operation &C, const char *Noun);

} // namespace xrel

#endif // XREL_CLASSES_MADEAT_H
