//===- Hints.h - Finding an object's place from hints -----------*- C++ -*-===//
//
// Where a pointer to a primitive is passed to code that cannot see what it
// points into, the plugin first hints at that place; see abi::Hook::Hint and
// Origin.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CLASSES_HINTS_H
#define XREL_CLASSES_HINTS_H

#include "classes/Globals.h"

namespace xrel {

class Hints {
public:
  /// Call for a new thread.
  void clear() { Count = Origin = Last = 0; }

  void add(const void *Address, uint32_t Site, bool IntoWrapper) {
    Recent[Count++ % Capacity] = {toInteger(Address), Site};
    // The hints on the way into a wrapper together name the call.
    Last = IntoWrapper ? Last : Site;
  }

  /// The hint given since the last operation, or 0. It is part of a call path.
  uint32_t last() const { return Last; }
  void use() { Last = 0; }

  /// The user's call that led into the standard library, or 0.
  uint32_t origin() const { return Origin; }
  /// \p Creates says that the call makes objects, which a hint for memory since
  /// freed must not name.
  void setOrigin(uint32_t Site, bool Creates) {
    Origin = Site;
    if (Creates)
      Count = 0;
  }

  /// The member or variable that \p Object lies in, or else the pointer that
  /// owns it, going by the recent hints and the registered globals.
  Placement findPlace(const void *Object) const {
    return search(toInteger(Object), 1);
  }

private:
  struct Hint {
    uintptr_t Address;
    uint32_t Site;
  };
  static constexpr uint32_t Capacity = 8;

  /// Looks only at the hints that are at least \p Age old.
  Placement search(uintptr_t Address, uint32_t Age) const;

  uint32_t Last, Origin, Count;
  Hint Recent[Capacity];
};

} // namespace xrel

#endif // XREL_CLASSES_HINTS_H
