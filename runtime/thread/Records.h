//===- Records.h - The small parts of a thread's state ----------*- C++ -*-===//

#ifndef XREL_THREAD_RECORDS_H
#define XREL_THREAD_RECORDS_H

#include "graph/Graph.h"
#include "object/ObjectTable.h"
#include "thread/Chain.h"

namespace xrel {

/// What a chain's classes lead to, so that new objects on a known path need no
/// lookup in the graph.
struct KnownPath {
  uint64_t Key;
  UseId Use;
  EdgeId Edge;
  const WitnessSlot *Slot;
  uint64_t Time : 40; ///< When Slot was written.
  uint64_t Links : 24;
};

/// A crosslock, as one operation finds it.
struct Crosslock {
  const void *Address;
  Event *State; ///< Null if it cannot be tracked.
  Label Identity;
  Kind Primitive;
  bool Checked; ///< Whether it takes part in edges. It orders threads anyway.
  const ObjectRecord *Record = nullptr;

  ObjectId object() const { return Identity.objectAt(Address); }
  ClassId lockClass() const { return Identity.lockClass(); }
};

/// A wait that has begun.
struct Wait {
  Crosslock On;
  uint64_t Path;
  uint64_t Generation; ///< Zero if it started none.
  UseId Use;
  bool Blocks;   ///< It counts as the blocked end of an edge.
  bool Deferred; ///< Its edge is not added until it is known what it drops.
  bool MayUnlock;
  bool Retakes;
  Doubt Weakness;
  HeldLock Dropped; ///< The lock that it gave up, if Address is not null.
};

/// A token taken from a semaphore that has several.
struct Borrow {
  ObjectId From;
  uint64_t Time;
  uint32_t WaitCount;
};

struct Awaited {
  ObjectId Object;
  ClassId Class;
};

/// A signal that was given only by luck; see thread/Polls.h.
struct Debt {
  static constexpr unsigned Slots = 8;
  ObjectId Object;
  Stamp At;
  UseId Use;
};

/// A lock that was held across a spawn or signal; see thread/Handover.h.
struct Offer {
  Relaxed<uint64_t> From, Until; ///< Until is zero while it is held.
  Relaxed<const void *> Address;
  Relaxed<ObjectId> Object;
};

/// Another thread's offer, which this one has heard of.
struct Handover {
  const void *Address; ///< Null if there is none.
  ObjectId Object;
  const ThreadState *Giver;
  Stamp Since;
  uint32_t Slot;
  bool Accepted;
};

struct Hint {
  uintptr_t Address;
  uint32_t Site;
};

/// Whether the history has a copy of the thread's present clock.
enum class Saving : uint8_t {
  Due,
  Done,
  /// The clock only moves with a steady loop. Repeats do without a copy, which
  /// makes them look ordered after a little more than they are.
  Drifting,
};

} // namespace xrel

#endif // XREL_THREAD_RECORDS_H
