//===- Habit.h - Notes on operations that a thread repeats ------*- C++ -*-===//
//
// The general code leaves one of these behind when it has dealt with an
// operation that could take a short way next time; thread/Repeats.h has those
// ways. Each is found by a hash of the call path and the object, and is only a
// cache.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_HABIT_H
#define XREL_THREAD_HABIT_H

#include "graph/Graph.h"
#include "object/ObjectTable.h"

namespace xrel {

/// A crosslock, as one call path last found it.
struct EventHabit {
  uint64_t Key;
  const ObjectRecord *Record;
  uint64_t LabelBits;
  Event *State;
  ObjectId Object;

  bool matches(uint64_t Wanted) const {
    return Key == Wanted && Record->LabelWord == LabelBits;
  }
};

struct SignalHabit : EventHabit {
  Note *Own;
  uint64_t AwaitedSum; ///< The relays from these waits are on record.
  uint64_t Counting;   ///< The chain of the one mutex held, if that can count.
  UseId Use;
};

struct SkipHabit : EventHabit {
  const LockClass *Class;
  uint64_t Chain; ///< Of the wait's history entry. Zero if it only orders.
  uint32_t IdlePath;
  Role Played;
};

/// A lock that was taken for the first time just after it was made. Allocators
/// tend to put the next one of its kind in the same place.
struct BirthHabit {
  uint64_t Key;
  uint64_t Time;
  uint64_t Chain; ///< Of its history entry.
  ObjectId Source;
  const Edge *Along; ///< Null if no lock was held.
  const WitnessSlot *Slot;
};

/// An operation that may be left out while its event is calm; see
/// thread/Lull.h.
struct Lull {
  const abi::Site *Where; ///< Null if there is none.
  const void *Object;
  uint64_t Chain; ///< Of the held locks.
  Lookout Until;
  /// The held mutex's count of signals, if it keeps one, and where to note it.
  Relaxed<uint32_t> *Counter, *Turn;

  bool isFor(const abi::Site *At, const void *On, uint64_t Under) const {
    return Where == At && Object == On && Chain == Under;
  }
  bool covers(const abi::Site *At, const void *On, uint64_t Under) const {
    return isFor(At, On, Under) && Until.isCalm();
  }
};

/// A note from a lull, all but whose last moment a thread has learned.
struct Unlearned {
  Event *On; ///< Null if there is none.
  const Note *Left;
  Stamp At;
  Relaxed<uint32_t> Turn; ///< The mutex's count at the thread's last wait.
};

inline uint64_t habitKey(uint64_t Below, const void *Object, uint64_t Path) {
  return (Below + toInteger(Object) + Path) * 0x9e3779b97f4a7c15 | 1;
}

/// Covers the lock's class and flags, but not its serial number.
inline uint64_t birthKey(uint64_t Below, const void *Lock, Label Identity,
                         uint64_t Path) {
  return habitKey(Below ^ (Identity.bits() << 40), Lock, Path);
}

template <typename T> class Habits {
public:
  T &operator[](uint64_t Key) { return Slots[Key >> 61]; }

private:
  T Slots[8];
};

} // namespace xrel

#endif // XREL_THREAD_HABIT_H
