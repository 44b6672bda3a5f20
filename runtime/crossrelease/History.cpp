//===- History.cpp - A thread's past locks and waits ----------------------===//

#include "crossrelease/History.h"

#include "graph/TheGraph.h"
#include "support/Span.h"

#include <cstring>

namespace xrel {

Relaxed<uint64_t> Generation;

namespace {

constexpr unsigned GroupShare = 24;

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
              "entries are picked apart by word");

} // namespace

void History::clear() {
  Count = 0;
  Shape = Renewals = SavedAs = 0;
  SavedVersion = UINT32_MAX;
  Latest = Hand = 0;
  std::memset(GroupSize, 0, sizeof(GroupSize));
}

inline unsigned History::pickSlot(const HistoryEntry &New) {
  const unsigned Group = New.Use % Groups;
  unsigned Slot = GroupNewest[Group];
  if (GroupSize[Group] && useOf(Slot) == New.Use) {
    // A new object at the same address means that the old one is gone.
    const ObjectId Old = Entries[Slot].peek(offsetof(HistoryEntry, Object));
    if (Old != New.Object && (Old ^ New.Object) >> SerialBits == 0)
      return Slot;
  }
  if (GroupSize[Group] >= GroupShare) {
    do
      Slot = Slot + 1 < Count ? Slot + 1 : 0;
    while (GroupOf[Slot] != Group);
    return Slot;
  }
  Slot = Hand;
  Hand = (Hand + 1) % Capacity;
  return Slot;
}

void History::add(HistoryEntry &New, const Timeline &Time, Stamp Over) {
  Latest = Time.time();
  New.Last = New.Previous = New.First = {Latest, saveClock(Time, true), Over};
  New.Generation = Generation;
  New.Thread = Time.thread();

  const unsigned Slot = pickSlot(New);
  SeqCell<HistoryEntry> &Cell = Entries[Slot];
  if (Slot >= Count || useOf(Slot) != New.Use)
    Shape = mix(Shape, New.Use);
  if (Slot < Count) {
    --GroupSize[GroupOf[Slot]];
    Renewals += Cell.peek(offsetof(HistoryEntry, Generation)) != New.Generation;
    const ObjectId Old = Cell.peek(offsetof(HistoryEntry, Object));
    if ((Old ^ New.Object) >> SerialBits &&
        !isCrosslock(TheGraph.Uses[useOf(Slot)].Primitive))
      TheLinks.addVisit(LinkTable::visitor(New.Thread), Old,
                        {useOf(Slot),
                         {New.Thread, lastTime(Slot)},
                         Cell.peek(offsetof(HistoryEntry, Held)) != 0});
  }
  Cell.writeOwned(New, offsetof(HistoryEntry, Held) + New.Held.bytes());
  if (Slot >= Count)
    Count = Slot + 1;
  const unsigned Group = New.Use % Groups;
  GroupOf[Slot] = Group;
  GroupNewest[Group] = Slot;
  ++GroupSize[Group];
  Lookup[probe(New.Chain, 0)] = Lookup[probe(New.Chain, 1)] = Slot;
}

bool History::tookSince(ObjectId Object, uint64_t Serial) const {
  for (const auto &Cell : Span<const SeqCell<HistoryEntry>>{Entries, Count})
    if (Cell.peek(offsetof(HistoryEntry, Object)) == Object &&
        Cell.peek(offsetof(HistoryEntry, Serial)) > Serial)
      return true;
  return false;
}

bool History::tookUnder(ObjectId Object, uint64_t Below) const {
  for (const auto &Cell : Span<const SeqCell<HistoryEntry>>{Entries, Count})
    if (Cell.peek(offsetof(HistoryEntry, Below)) == Below &&
        Cell.peek(offsetof(HistoryEntry, Object)) == Object)
      return true;
  return false;
}

void History::copyClock(const Timeline &Time, bool First) {
  SavedVersion = Time.clockVersion();
  SavedAs = (++ClocksSaved[First] * 2 + First) % (1U << 24);
  Clocks[First][SavedAs / 2 % ClocksPerRing].writeOwned(
      {Time.thread(), SavedAs, Time.clock()},
      offsetof(SavedClock, Known) + Time.clock().bytes());
}

bool History::loadClock(ThreadId Thread, const Occurrence &At,
                        Clock &Out) const {
  SavedClock Saved;
  if (!Clocks[At.SavedClock % 2][At.SavedClock / 2 % ClocksPerRing].read(
          Saved) ||
      Saved.Thread != Thread || Saved.Number != At.SavedClock)
    return false;
  Out = Saved.Known;
  return true;
}

} // namespace xrel
