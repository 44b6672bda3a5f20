//===- MadeAt.h - Classes for objects that have no name ---------*- C++ -*-===//

#ifndef XREL_THREAD_MADEAT_H
#define XREL_THREAD_MADEAT_H

#include "thread/Call.h"

namespace xrel {

/// The class of all that is made along the innermost calls of the current
/// stack. Reports call it "\p Noun made at ...". Unwinds only for a new path.
/// Lock-free.
ClassId stackClass(const Call &C, const char *Noun);

} // namespace xrel

#endif // XREL_THREAD_MADEAT_H
