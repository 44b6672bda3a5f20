//===- ObjectTable.h - Primitives by address --------------------*- C++ -*-===//
//
// For objects with no spare bytes of their own. Lock-free. A removed record is
// reused but never unmapped, so a stale pointer to one is safe to follow.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_OBJECT_OBJECTTABLE_H
#define XREL_OBJECT_OBJECTTABLE_H

#include "object/Event.h"
#include "object/Label.h"

#include <atomic>

namespace xrel {

struct ObjectRecord {
  std::atomic<uintptr_t> Address; ///< Zero while the record is free.
  uint32_t Next;
  std::atomic<uint32_t> EventId;
  Relaxed<uint64_t> LabelWord, ChainWord;
  Relaxed<uint64_t> Birth; ///< The Stamp of its construction, if that was seen.

  Event *event() const {
    // Acquire: an event is set up before its number is stored.
    const uint32_t Id = EventId.load(std::memory_order_acquire);
    return Id ? &eventAt(Id) : nullptr;
  }
  Tag tag() { return {&LabelWord, &ChainWord}; }
};

ObjectRecord *findObject(const void *Address);

/// Null past the limit.
ObjectRecord *findOrAddObject(const void *Address);

/// Empties a record for a new object at the same address.
void resetObject(ObjectRecord &Record);

/// Removes the records of all objects in a range of memory.
void forgetObjects(const void *Start, size_t Size);

} // namespace xrel

#endif // XREL_OBJECT_OBJECTTABLE_H
