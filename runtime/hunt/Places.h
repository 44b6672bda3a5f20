//===- Places.h - Naming a call by its call path ----------------*- C++ -*-===//
//
// The stack is unwound once for each call path and stack depth. After that the
// same words of the stack are read again, at one table lookup a frame.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_HUNT_PLACES_H
#define XREL_HUNT_PLACES_H

#include "hunt/Board.h"

namespace xrel::hunt {

/// A call that the program makes.
struct Called {
  const char *Name;
  Deed What;
  const void *Return;
  uintptr_t Stack; ///< The caller's stack pointer.
};

/// The number of the calling thread's Place for \p Call. Zero past the limit.
uint32_t placeOf(const Called &Call);

/// The same for the start or end of a thread that the Place \p Spawn made.
uint32_t placeAfter(uint32_t Spawn, Deed What);

} // namespace xrel::hunt

#endif // XREL_HUNT_PLACES_H
