//===- Hints.h - Finding an object's place from hints -----------*- C++ -*-===//

#ifndef XREL_THREAD_HINTS_H
#define XREL_THREAD_HINTS_H

#include "object/Globals.h"
#include "thread/ThreadState.h"

namespace xrel {

/// The member or variable that \p Object lies in, or else the pointer that owns
/// it, going by the recent hints of \p T and the registered globals.
Placement findPlace(const ThreadState &T, const void *Object);

} // namespace xrel

#endif // XREL_THREAD_HINTS_H
