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

/// Whether \p Holds for the word at \p Offset in some entry for \p Object.
template <typename Function>
bool anyEntryFor(ObjectId Object, Span<const SeqCell<HistoryEntry>> Entries,
                 size_t Offset, Function Holds) {
  for (const auto &Cell : Entries)
    if (Cell.peek(offsetof(HistoryEntry, Object)) == Object &&
        Holds(Cell.peek(Offset)))
      return true;
  return false;
}

} // namespace

void History::clear() {
  Count = 0;
  Shape = Renewals = SavedAs = 0;
  SavedVersion = UINT32_MAX;
  Latest = Hand = 0;
  std::memset(GroupSize, 0, sizeof(GroupSize));
}

unsigned History::evict(UseId Use, ObjectId Object, ThreadId Thread) {
  const unsigned Group = Use % Groups;
  unsigned Slot = GroupNewest[Group];
  if (GroupSize[Group] >= GroupShare) {
    do
      Slot = Slot + 1 < Count ? Slot + 1 : 0;
    while (GroupOf[Slot] != Group);
  } else {
    Slot = Hand;
    Hand = (Hand + 1) % Capacity;
  }

  if (Slot >= Count || useOf(Slot) != Use)
    Shape = mix(Shape, Use);
  if (Slot < Count) {
    --GroupSize[GroupOf[Slot]];
    if ((objectOf(Slot) ^ Object) >> SerialBits &&
        !isCrosslock(TheGraph.Uses[useOf(Slot)].Primitive))
      TheLinks.addVisit(
          LinkTable::visitor(Thread), objectOf(Slot),
          {useOf(Slot),
           {Thread, lastTime(Slot)},
           Entries[Slot].peek(offsetof(HistoryEntry, Held)) != 0});
  }
  GroupOf[Slot] = Group;
  GroupNewest[Group] = Slot;
  ++GroupSize[Group];
  return Slot;
}

bool History::tookSince(ObjectId Object, uint64_t Serial) const {
  return anyEntryFor(Object, {Entries, Count}, offsetof(HistoryEntry, Serial),
                     [&](uint64_t Word) { return Word > Serial; });
}

bool History::tookBy(ObjectId Object, uint64_t Time) const {
  return anyEntryFor(Object, {Entries, Count}, offsetof(HistoryEntry, First),
                     [&](uint64_t Word) { return (Word & TimeMask) <= Time; });
}

bool History::tookUnder(ObjectId Object, uint64_t Below) const {
  return anyEntryFor(Object, {Entries, Count}, offsetof(HistoryEntry, Below),
                     [&](uint64_t Word) { return Word == Below; });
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
