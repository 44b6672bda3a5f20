//===- History.cpp - The locks and waits that a thread has been through ---===//

#include "thread/History.h"

#include "support/Span.h"

#include "graph/LinkTable.h"

#include <cstring>

namespace xrel {
namespace {

constexpr unsigned GroupShare = 24;

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
              "entries are picked apart by word");

} // namespace

void History::clear() {
  Count = 0;
  Hand = 0;
  std::memset(GroupSize, 0, sizeof(GroupSize));
}

unsigned History::pickSlot(const HistoryEntry &New) {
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

History::Evicted History::add(const HistoryEntry &New) {
  const unsigned Slot = pickSlot(New);
  Shape += Slot >= Count || useOf(Slot) != New.Use;
  Evicted Old{};
  if (Slot < Count) {
    --GroupSize[GroupOf[Slot]];
    const ObjectId Object = Entries[Slot].peek(offsetof(HistoryEntry, Object));
    if ((Object ^ New.Object) >> SerialBits &&
        !Entries[Slot].peek(offsetof(HistoryEntry, Held)))
      Old = {Object, useOf(Slot), lastTime(Slot)};
  }
  Entries[Slot].writeOwned(New, 0,
                           offsetof(HistoryEntry, Held) + New.Held.bytes());
  if (Slot >= Count)
    Count = Slot + 1;
  const unsigned Group = New.Use % Groups;
  GroupOf[Slot] = Group;
  GroupNewest[Group] = Slot;
  ++GroupSize[Group];
  enter(Slot, New.Chain);
  return Old;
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

void History::saveClock(const Clock &Known, uint32_t Version) {
  Clocks[Version % SavedClocks].writeOwned(
      {Owner, Version, Known}, 0, offsetof(SavedClock, Known) + Known.bytes());
}

bool History::loadClock(ThreadId Thread, uint32_t Version, Clock &Out) const {
  SavedClock Saved;
  if (!Clocks[Version % SavedClocks].read(Saved) || Saved.Thread != Thread ||
      Saved.Version != Version)
    return false;
  Out = Saved.Known;
  return true;
}

} // namespace xrel
