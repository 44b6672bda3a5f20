//===- History.h - A thread's past locks and waits --------------*- C++ -*-===//
//
// A circular buffer with one entry for each chain, so that a hot lock cannot
// flush it. One place in the code gets at most a share of it, so that a loop
// over many objects cannot either.
//
// Only the owning thread writes. A thread that commits may read at any time.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_HISTORY_H
#define XREL_CROSSRELEASE_HISTORY_H

#include "graph/LinkTable.h"
#include "order/Timeline.h"
#include "support/Likely.h"
#include "support/SeqCell.h"

#include <initializer_list>

namespace xrel {

/// Counts the waits that opened a window. History entries carry it, so that a
/// commit can tell which came after a wait began.
[[gnu::visibility("hidden")]] extern Relaxed<uint64_t> Generation;

struct Occurrence {
  uint64_t Time : 40;
  uint64_t SavedClock : 24; ///< For History::loadClock.
  Stamp Over;               ///< For a wait, the signal that ended it.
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

  /// The latest occurrence in (Since, Until], if one is on record.
  const Occurrence *within(uint64_t Since, uint64_t Until) const {
    for (const Occurrence *Each : {&Last, &Previous, &First})
      if (Each->Time <= Until)
        return Each->Time > Since ? Each : nullptr;
    return nullptr;
  }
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
    if (const unsigned Index = Lookup[probe(Chain, 0)];
        XREL_LIKELY(Holds(Index)))
      return Index;
    const unsigned Index = Lookup[probe(Chain, 1)];
    return Holds(Index) ? Index : NotFound;
  }

  struct Arrival {
    uint64_t Chain, Below, Serial;
    ObjectId Object;
    UseId Use;
    Stamp Over;
  };

  /// Adds a chain that has come now, for the first time. \p ListHeld fills a
  /// HoldList for the chain below it. A lock that has to give way leaves a
  /// visit in TheLinks.
  template <typename Function>
  void add(const Arrival &New, const Timeline &Time, Function ListHeld) {
    Latest = Time.time();
    const uint64_t When = Latest | uint64_t{saveClock(Time, true)} << 40;
    const uint64_t Current = Generation;
    const unsigned Slot = makeRoom(New.Use, New.Object, Time.thread());
    SeqCell<HistoryEntry> &Cell = Entries[Slot];
    Renewals += Slot < Count &&
                Cell.peek(offsetof(HistoryEntry, Generation)) != Current;
    HoldList Held;
    const bool Listed = Cell.peek(offsetof(HistoryEntry, Below)) == New.Below;
    if (XREL_UNLIKELY(!Listed))
      ListHeld(Held);
    Cell.edit([&](auto Put) {
      const auto PutOccurrence = [&](size_t At) {
        Put(At, When);
        Put(At + offsetof(Occurrence, Over), New.Over.bits());
      };
      PutOccurrence(offsetof(HistoryEntry, Last));
      PutOccurrence(offsetof(HistoryEntry, Previous));
      PutOccurrence(offsetof(HistoryEntry, First));
      Put(offsetof(HistoryEntry, Generation), Current);
      Put(offsetof(HistoryEntry, Serial), New.Serial);
      Put(offsetof(HistoryEntry, Chain), New.Chain);
      Put(offsetof(HistoryEntry, Below), New.Below);
      Put(offsetof(HistoryEntry, Object), New.Object);
      Put(offsetof(HistoryEntry, Use), New.Use | uint64_t{Time.thread()} << 32);
      for (size_t At = 0; !Listed && At < Held.bytes(); At += 8)
        Put(offsetof(HistoryEntry, Held) + At, wordAt(&Held, At));
    });
    if (XREL_UNLIKELY(Slot >= Count))
      Count = Slot + 1;
    Lookup[probe(New.Chain, 0)] = Lookup[probe(New.Chain, 1)] = Slot;
  }

  /// Records that an entry's chain came again. Returns whether that was at a
  /// new time, or after another signal.
  bool touch(unsigned Index, const Timeline &Time, Stamp Over,
             uint64_t Serial) {
    SeqCell<HistoryEntry> &Cell = Entries[Index];
    constexpr size_t Ended = offsetof(Occurrence, Over);
    constexpr size_t Previous = offsetof(HistoryEntry, Previous);
    const uint64_t Now = Time.time(), Last = Cell.peek(0);
    const uint64_t LastOver = Cell.peek(Ended);
    const bool Later = (Last & TimeMask) != Now || LastOver != Over.bits();
    if (XREL_LIKELY(Later)) {
      const uint64_t When = Now | uint64_t{saveClock(Time, false)} << 40;
      Latest = Now;
      // Without signals, as for a lock, each occurrence is a single word.
      if (XREL_LIKELY(!Over && !LastOver && !Cell.peek(Previous + Ended))) {
        Cell.poke(Previous, Last);
        Cell.poke(0, When);
      } else {
        Cell.edit([&](auto Put) {
          Put(Previous, Last);
          Put(Previous + Ended, LastOver);
          Put(0, When);
          Put(Ended, Over.bits());
        });
      }
    }
    if (const uint64_t Current = Generation; XREL_UNLIKELY(
            Cell.peek(offsetof(HistoryEntry, Generation)) != Current)) {
      Cell.poke(offsetof(HistoryEntry, Generation), Current);
      ++Renewals;
    }
    Cell.poke(offsetof(HistoryEntry, Serial), Serial);
    return Later;
  }

  /// Whether the thread has taken \p Object since it made object \p Serial.
  bool tookSince(ObjectId Object, uint64_t Serial) const;

  /// Whether the thread had taken \p Object by \p Time.
  bool tookBy(ObjectId Object, uint64_t Time) const;

  /// Whether the thread has taken \p Object directly under the chain \p Below.
  bool tookUnder(ObjectId Object, uint64_t Below) const;

  /// A hash of the uses that were added, in order. Threads that run the same
  /// code agree on it, and new objects do not change it.
  uint32_t shape() const { return Shape; }
  /// Changes whenever an entry moves to a later generation.
  uint32_t renewals() const { return Renewals; }
  /// The time of the latest occurrence.
  uint64_t latest() const { return Latest; }

  /// The owner's clock at an occurrence. Fails once that has changed too often.
  bool loadClock(ThreadId Thread, const Occurrence &At, Clock &Out) const;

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

  /// Calls \p Visit with the use of each entry.
  template <typename Function> void forEachUse(Function Visit) const {
    for (unsigned I = 0, End = Count; I < End; ++I)
      Visit(useOf(I));
  }

private:
  struct SavedClock {
    ThreadId Thread;
    uint32_t Number;
    Clock Known;
  };
  static constexpr unsigned LookupSize = 1024, Groups = 128, ClocksPerRing = 6;

  static constexpr uint64_t TimeMask = (uint64_t{1} << 40) - 1;

  static unsigned probe(uint64_t Chain, unsigned Which) {
    return (Chain >> 16 * Which) % LookupSize;
  }
  uint64_t lastTime(unsigned Index) const {
    return Entries[Index].peek(0) & TimeMask;
  }
  UseId useOf(unsigned Index) const {
    return static_cast<UseId>(Entries[Index].peek(offsetof(HistoryEntry, Use)));
  }
  ObjectId objectOf(unsigned Index) const {
    return Entries[Index].peek(offsetof(HistoryEntry, Object));
  }

  /// The slot for a new entry.
  unsigned makeRoom(UseId Use, ObjectId Object, ThreadId Thread) {
    // A new object at the same address means that the old one is gone.
    const unsigned Newest = GroupNewest[Use % Groups];
    const ObjectId Change = objectOf(Newest) ^ Object;
    return Newest < Count && useOf(Newest) == Use && Change &&
                   !(Change >> SerialBits)
               ? Newest
               : evict(Use, Object, Thread);
  }
  unsigned evict(UseId Use, ObjectId Object, ThreadId Thread);

  /// Clocks go into two rings, so that a busy loop cannot flush those of first
  /// occurrences. A number's low bit says which.
  uint32_t saveClock(const Timeline &Time, bool First) {
    if (XREL_UNLIKELY(SavedVersion != Time.clockVersion() ||
                      (First && SavedAs % 2 == 0)))
      copyClock(Time, First);
    return SavedAs;
  }
  void copyClock(const Timeline &Time, bool First);

  Relaxed<uint32_t> Count;
  uint32_t Shape, Renewals;
  uint32_t SavedVersion, SavedAs, ClocksSaved[2];
  uint64_t Latest;
  uint8_t Hand;
  /// Entries are grouped by use: how many each group has, and its newest.
  uint8_t GroupSize[Groups], GroupNewest[Groups];
  uint8_t GroupOf[Capacity];
  uint8_t Lookup[LookupSize];
  SeqCell<SavedClock> Clocks[2][ClocksPerRing];
  SeqCell<HistoryEntry> Entries[Capacity];
};

} // namespace xrel

#endif // XREL_CROSSRELEASE_HISTORY_H
