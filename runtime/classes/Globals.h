//===- Globals.h - The primitives in modules' static data -------*- C++ -*-===//
//
// Lets a global lock be named even when it is only ever reached by pointer.
// Registering a module's table costs a constant; it is indexed when first
// searched. Lock-free.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CLASSES_GLOBALS_H
#define XREL_CLASSES_GLOBALS_H

#include "classes/Sites.h"

namespace xrel {

/// An object's position in a place. A null Site means that there is none.
struct Placement {
  const SiteRecord *Site = nullptr;
  uint32_t Offset = 0;
};

/// Where \p Address lies in the places that \p Site describes at \p Base.
Placement placeWithin(const SiteRecord &Site, uintptr_t Base,
                      uintptr_t Address);

void registerGlobals(const abi::Global *Entries, size_t Count);
Placement findGlobal(const void *Address);

} // namespace xrel

#endif // XREL_CLASSES_GLOBALS_H
