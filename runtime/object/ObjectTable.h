//===- ObjectTable.h - Primitives by address --------------------*- C++ -*-===//
//
// For objects with no spare bytes of their own. Lock-free. A removed record is
// reused but never unmapped, so a stale pointer to one is safe to follow.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_OBJECT_OBJECTTABLE_H
#define XREL_OBJECT_OBJECTTABLE_H

#include "object/Label.h"

#include <atomic>

namespace xrel {

class Crosslock;

struct ObjectRecord {
  std::atomic<uintptr_t> Address; ///< Zero while the record is free.
  ObjectRecord *Next;
  Relaxed<uint64_t> LabelWord, ChainWord;
  Relaxed<uint64_t> Birth; ///< The Stamp of its construction, if that was seen.
  /// Stays with the record, for whichever crosslock it stands for next.
  std::atomic<Crosslock *> State;

  Crosslock *state() const {
    return State.load(std::memory_order_acquire); // Sees it set up.
  }
  Tag tag() { return {&LabelWord, &ChainWord}; }

  void clear() {
    LabelWord = 0;
    ChainWord = 0;
    Birth = 0;
  }
};

ObjectRecord *findObject(const void *Address);

/// Null if the object has no record, or has not been used as a crosslock.
inline Crosslock *findCrosslock(const void *Address) {
  const ObjectRecord *Record = findObject(Address);
  return Record ? Record->state() : nullptr;
}

/// Null past the limit.
ObjectRecord *findOrAddObject(const void *Address);

/// The same for an object under construction, which no other thread can use.
ObjectRecord *addNewObject(const void *Address);

/// Removes the records of all objects in a range of memory that the caller
/// owns. \p Empty gets each first, and must clear it.
void removeObjects(const void *Start, size_t Size,
                   void (*Empty)(ObjectRecord &));

} // namespace xrel

#endif // XREL_OBJECT_OBJECTTABLE_H
