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

#include "graph/Witness.h"
#include "order/Timeline.h"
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
    if (const unsigned Index = Lookup[probe(Chain, 0)]; Holds(Index))
      return Index;
    const unsigned Index = Lookup[probe(Chain, 1)];
    return Holds(Index) ? Index : NotFound;
  }

  /// Adds a chain that has come now, for the first time. The caller fills in
  /// everything from Serial on, but for First and Thread. A lock that has to
  /// give way leaves a visit in TheLinks.
  void add(HistoryEntry &New, const Timeline &Time, Stamp Over);

  /// Records that an entry's chain came again. Returns whether that was at a
  /// new time, or after another signal.
  bool touch(unsigned Index, const Timeline &Time, Stamp Over,
             uint64_t Serial) {
    SeqCell<HistoryEntry> &Cell = Entries[Index];
    constexpr size_t Ended = offsetof(Occurrence, Over);
    const uint64_t Now = Time.time(), Current = Generation;
    const bool Later =
        lastTime(Index) != Now || Cell.peek(Ended) != Over.bits();
    if (Later) {
      const uint64_t Saved = saveClock(Time, false);
      Latest = Now;
      Cell.edit([&](auto Put) {
        Put(offsetof(HistoryEntry, Previous), Cell.peek(0));
        Put(offsetof(HistoryEntry, Previous) + Ended, Cell.peek(Ended));
        Put(0, Now | Saved << 40);
        Put(Ended, Over.bits());
      });
    }
    if (Cell.peek(offsetof(HistoryEntry, Generation)) != Current) {
      Cell.poke(offsetof(HistoryEntry, Generation), Current);
      ++Renewals;
    }
    Cell.poke(offsetof(HistoryEntry, Serial), Serial);
    return Later;
  }

  /// Whether the thread has taken \p Object since it made object \p Serial.
  bool tookSince(ObjectId Object, uint64_t Serial) const;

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

  static unsigned probe(uint64_t Chain, unsigned Which) {
    return (Chain >> 16 * Which) % LookupSize;
  }
  uint64_t lastTime(unsigned Index) const {
    return Entries[Index].peek(0) & ((uint64_t{1} << 40) - 1);
  }
  UseId useOf(unsigned Index) const {
    return static_cast<UseId>(Entries[Index].peek(offsetof(HistoryEntry, Use)));
  }
  unsigned pickSlot(const HistoryEntry &New);

  /// Clocks go into two rings, so that a busy loop cannot flush those of first
  /// occurrences. A number's low bit says which.
  uint32_t saveClock(const Timeline &Time, bool First) {
    if (SavedVersion != Time.clockVersion() || (First && SavedAs % 2 == 0))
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
