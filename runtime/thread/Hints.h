//===- Hints.h - Finding an object's place among a thread's hints -*- C++
//-*-===//
//
// A hint gives the place of the memory at an address. Two kinds are special:
//
//   - One without a place says that the memory is new, and hides older hints.
//   - With both WrapperPlace and PointerPlace they come in pairs. The first, of
//   no
//     size, is the address of a wrapper's pointer and the second is its value.
//     What it points to belongs to the wrapper's place.
//
//===----------------------------------------------------------------------===//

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
