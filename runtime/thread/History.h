//===- History.h - The locks and waits of a thread's past -------*- C++ -*-===//
//
// A circular buffer with one entry for each chain (a lock, reached one way,
// under the same held locks), so that a hot lock cannot flush it. One place in
// the code gets at most a share of it, so that a loop over many objects cannot
// either.
//
// Only the owning thread writes. A thread that commits may read at any time.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_THREAD_HISTORY_H
#define XREL_THREAD_HISTORY_H

#include "graph/Witness.h"
#include "support/Relaxed.h"
#include "support/SeqCell.h"

namespace xrel {

struct Occurrence {
  uint64_t Time : 40;
  uint64_t ClockVersion : 24;
  Stamp Over; ///< For a wait, the signal that ended it.
};

struct HistoryEntry {
  // What changes when the chain comes again.
  Occurrence Last, Previous;
  uint64_t Generation; ///< Of Last.
  uint64_t Serial;     ///< The thread's next object number at Last.

  Occurrence First;
  uint64_t Chain, Below; ///< Its own chain, and the one that it extends.
  ObjectId Object;
  UseId Use;
  ThreadId Thread;
  HoldList Held;
};

class History {
public:
  static constexpr unsigned Capacity = 192;
  static constexpr unsigned NotFound = ~0U;

  /// Empties the history for a new thread.
  void clear();

  unsigned find(uint64_t Chain) const {
    const auto Holds = [&](unsigned Index) {
      return Entries[Index].peek(offsetof(HistoryEntry, Chain)) == Chain &&
             Index < Count;
    };
    if (const unsigned Index = Lookup[probe(Chain, 0)]; Holds(Index))
      return Index;
    const unsigned Index = Lookup[probe(Chain, 1)];
    return Holds(Index) ? Index : NotFound;
  }

  /// What an entry that had to give way said about an unnested lock.
  struct Evicted {
    ObjectId Object; ///< Zero if there is nothing worth keeping.
    UseId Use;
    uint64_t Time;
  };
  Evicted add(const HistoryEntry &New);

  /// Records that an entry's chain came again. Returns whether that was at a
  /// new time, or after another signal.
  bool touch(unsigned Index, Occurrence Now, uint64_t Generation,
             uint64_t Serial) {
    SeqCell<HistoryEntry> &Cell = Entries[Index];
    constexpr size_t Over = offsetof(Occurrence, Over);
    const bool Later =
        lastTime(Index) != Now.Time || Cell.peek(Over) != Now.Over.bits();
    Cell.edit([&](auto Put) {
      if (Later) {
        Put(offsetof(HistoryEntry, Previous), Cell.peek(0));
        Put(offsetof(HistoryEntry, Previous) + Over, Cell.peek(Over));
        Put(0, Now.Time | uint64_t{Now.ClockVersion} << 40);
        Put(Over, Now.Over.bits());
      }
      Put(offsetof(HistoryEntry, Generation), Generation);
      Put(offsetof(HistoryEntry, Serial), Serial);
    });
    return Later;
  }

  /// Gives an entry to a new object that was taken in the same way, at the same
  /// time.
  void renew(unsigned Index, uint64_t Chain, ObjectId Object,
             uint64_t Generation, uint64_t Serial) {
    Entries[Index].edit([&](auto Put) {
      Put(offsetof(HistoryEntry, Generation), Generation);
      Put(offsetof(HistoryEntry, Serial), Serial);
      Put(offsetof(HistoryEntry, Chain), Chain);
      Put(offsetof(HistoryEntry, Object), Object);
    });
    enter(Index, Chain);
  }

  uint64_t lastTime(unsigned Index) const {
    return Entries[Index].peek(0) & ((uint64_t{1} << 40) - 1);
  }

  UseId useOf(unsigned Index) const {
    return static_cast<UseId>(Entries[Index].peek(offsetof(HistoryEntry, Use)));
  }

  /// Whether the thread has taken \p Object since it made object \p Serial.
  bool tookSince(ObjectId Object, uint64_t Serial) const;

  /// Whether the thread has taken \p Object directly under the chain \p Below.
  bool tookUnder(ObjectId Object, uint64_t Below) const;

  /// Changes whenever an entry is added, unless in place of one of its use.
  uint16_t shape() const { return Shape; }

  /// Keeps the owner's clock for entries that carry \p Version.
  void saveClock(const Clock &Known, uint32_t Version);
  /// Fails once the owner's clock has changed a few more times.
  bool loadClock(ThreadId Thread, uint32_t Version, Clock &Out) const;
  void setOwner(ThreadId Thread) { Owner = Thread; }

  /// Calls \p Visit with a copy of each entry of \p Thread that came last after
  /// time \p Since.
  template <typename Function>
  void forEachSince(ThreadId Thread, uint64_t Since, Function Visit) const {
    HistoryEntry Entry;
    for (unsigned I = 0, End = Count; I < End; ++I)
      if (lastTime(I) > Since && Entries[I].read(Entry) &&
          Entry.Thread == Thread)
        Visit(Entry);
  }

private:
  struct SavedClock {
    ThreadId Thread;
    uint32_t Version;
    Clock Known;
  };
  static constexpr unsigned LookupSize = 1024, Groups = 128, SavedClocks = 8;

  static unsigned probe(uint64_t Chain, unsigned Which) {
    return (Chain >> 16 * Which) % LookupSize;
  }
  void enter(unsigned Index, uint64_t Chain) {
    Lookup[probe(Chain, 0)] = Lookup[probe(Chain, 1)] = Index;
  }
  unsigned pickSlot(const HistoryEntry &New);

  Relaxed<uint32_t> Count;
  ThreadId Owner;
  uint16_t Shape;
  uint8_t Hand;
  /// Entries are grouped by use: how many each group has, and its newest.
  uint8_t GroupSize[Groups], GroupNewest[Groups];
  uint8_t GroupOf[Capacity];
  uint8_t Lookup[LookupSize];
  SeqCell<SavedClock> Clocks[SavedClocks];
  SeqCell<HistoryEntry> Entries[Capacity];
};

} // namespace xrel

#endif // XREL_THREAD_HISTORY_H
