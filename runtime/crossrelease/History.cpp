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
  for (const auto &Cell : Span<const SeqCell<HistoryEntry>>{Entries, Count})
    if (Cell.peek(offsetof(HistoryEntry, Object)) == Object &&
        Cell.peek(offsetof(HistoryEntry, Serial)) > Serial)
      return true;
  return false;
}

bool History::tookBy(ObjectId Object, uint64_t Time) const {
  for (const auto &Cell : Span<const SeqCell<HistoryEntry>>{Entries, Count})
    if (Cell.peek(offsetof(HistoryEntry, Object)) == Object &&
        (Cell.peek(offsetof(HistoryEntry, First)) & TimeMask) <= Time)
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
