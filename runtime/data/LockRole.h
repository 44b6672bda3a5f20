//===- LockRole.h - Variables that are locks --------------------*- C++ -*-===//
//
// What a variable and a thread keep for locks that are made by hand. The rules
// are in primitives/HandMade.h and primitives/Holds.h.
//
// The lock's own mutex orders the changes to a role.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_LOCKROLE_H
#define XREL_DATA_LOCKROLE_H

#include "data/Observation.h"
#include "graph/Witness.h"
#include "support/Relaxed.h"
#include "support/SeqCell.h"

namespace xrel {

/// The part of a role that starts as zero.
struct BlankLockRole {
  /// The address that the lock is known by. Its variables all have the same.
  Relaxed<const void *> Lock;
  /// The mutex that guards it. Under another, it is a new variable.
  Relaxed<ObjectId> Monitor;
  Relaxed<uint64_t> ClassKey;
  Relaxed<const char *> ClassName;
  Relaxed<ClassId> Class;  ///< Once it has been given back.
  Relaxed<uint64_t> Taken; ///< What the last writer left in it.
  /// The Stamp of its first taking, until a second thread has come to it.
  Relaxed<uint64_t> OnlyTake;
  /// A wait of a writer, and of a reader, after which it takes the lock.
  Relaxed<const abi::Site *> TakesAfter[2];

  Relaxed<bool> HoldsWriter, CountsReaders;
  Relaxed<bool> HasReaders; ///< They wait for the writer that it holds.
  /// Writers wait for the readers to leave, and keep new ones out meanwhile.
  Relaxed<bool> Drains, Queues;
};

class LockRole : public BlankLockRole {
public:
  enum Stage : uint8_t {
    Unknown,
    Suspected, ///< A thread seems to have taken it.
    Shown,     ///< One has given it back.
    Refuted,   ///< It was written as no lock is.
  };

  Stage stage() const { return Now; }
  bool isHeldByWrites() const { return Now == Suspected || Now == Shown; }
  /// Readers that nobody waits for are only a count.
  bool isLock() const { return isHeldByWrites() && (HoldsWriter || Drains); }

  void suspect(const void *Variable) {
    Slot = slotOf(Variable);
    if (Now.replace(Unknown, Suspected))
      Watched[Slot].add(1);
  }
  void show() { Now.replace(Suspected, Shown); }
  void refute() { end(Refuted); }
  void clear() {
    end(Unknown);
    static_cast<BlankLockRole &>(*this) = {};
  }

  /// False for most variables that are not isHeldByWrites(), and for no other.
  static bool isWatched(const void *Variable) {
    return Watched[slotOf(Variable)];
  }

  /// What a writer waits for.
  SeqCell<Observation> Free;

private:
  static uint16_t slotOf(const void *Variable) {
    return toInteger(Variable) * 0x9e3779b97f4a7c15 >> (64 - WatchedBits);
  }
  void end(Stage Next) {
    if (const Stage Was = Now.exchange(Next); Was == Suspected || Was == Shown)
      Watched[Slot].take();
  }

  static constexpr unsigned WatchedBits = 13;
  [[gnu::visibility(
      "hidden")]] static inline Relaxed<uint8_t> Watched[1U << WatchedBits];

  Relaxed<Stage> Now;
  Relaxed<uint16_t> Slot;
};

/// A thread has a lock by way of one variable.
struct VariableHold {
  const void *Variable, *Lock;
  uint64_t Since;
  bool IsShared;
  bool HasAsked; ///< Its wait for the lock's holders is on record.
  /// Another of its class, at a higher or a lower address, was taken under it.
  bool Ascends = false, Descends = false;
};

/// The condition wait that a thread has got past, and not yet acted on.
struct PassedWait {
  /// Its mutex, and the use by which that was taken.
  ObjectId Monitor;
  UseId Locked;
  ClassId Class, MonitorClass;
  const abi::Site *Where;
  bool Blocks;
  bool IsForLock; ///< One of its tests is of a lock's field.
  bool Reenters;  ///< The thread has the lock that it leads to.
  uint8_t Writes; ///< How many the thread has made since.
  bool TestsMore; ///< Something besides Tests had to hold.
  /// A variable in which the thread has counted itself since.
  const void *CountedIn;
  /// Those that needed no other thread, unless to let go of a lock.
  Observations Tests;
};

} // namespace xrel

#endif // XREL_DATA_LOCKROLE_H
