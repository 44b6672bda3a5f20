//===- WitnessSet.cpp - The witnesses kept for one edge -------------------===//

#include "graph/WitnessSet.h"

#include "support/Hash.h"
#include "support/Memory.h"

namespace xrel {
namespace {

/// How many slots one thread may fill from one place.
constexpr unsigned SlotsPerOwner = 8;

/// The oldest slots of a full set are never given away, so that what a program
/// did once at start-up is still known at its end.
constexpr unsigned ProtectedSlots = 4;

uint64_t timeOf(const WitnessSlot &Slot) {
  return Slot.Cell.peek(offsetof(Witness, At));
}

} // namespace

uint64_t contextOf(const Witness &W) {
  uint64_t Hash = mix(uint64_t{W.FromUse} << 32 | W.ToUse,
                      uint64_t{W.At.thread()} << 32 |
                          static_cast<unsigned>(W.Weakness) << 24 |
                          static_cast<unsigned>(W.FromKind) << 16 |
                          static_cast<unsigned>(W.FromMode) << 8 |
                          static_cast<unsigned>(W.ToMode));
  Hash = mix(Hash + W.Bystanders * 4 + W.AlsoWaits * 2 + W.Others.Truncated,
             W.Asked.bits());
  for (const Hold &Other : W.Others)
    Hash = mix(Hash + Other.Class,
               Other.Object + static_cast<unsigned>(Other.Mode));
  return Hash;
}

WitnessSet::Result WitnessSet::add(const Witness &W, unsigned Capacity,
                                   uint64_t Version) {
  const uint64_t Owner = mix(W.At.thread(), W.ToUse);
  const uint64_t Context = contextOf(W);
  const uint64_t Key = mix(Context, Version);

  // Acquire: sees each slot's Next.
  WitnessSlot *Head = First.load(std::memory_order_acquire);
  WitnessSlot *Chosen = nullptr, *OwnFirst = nullptr, *OwnStalest = nullptr;
  unsigned Count = 0, Owned = 0;
  bool NewContext = true;
  for (WitnessSlot *Slot = Head; Slot && !Chosen; Slot = Slot->Next, ++Count) {
    if (Slot->Owner != Owner)
      continue;
    ++Owned;
    NewContext &= Slot->Context != Context;
    if (Slot->Key == Key)
      Chosen = Slot;
    // The list runs from new to old, and the owner's first slot is kept.
    if (OwnFirst && (!OwnStalest || timeOf(*OwnFirst) < timeOf(*OwnStalest)))
      OwnStalest = OwnFirst;
    OwnFirst = Slot;
  }
  if (!Chosen && (Owned >= SlotsPerOwner || Count >= Capacity))
    Chosen = OwnStalest;
  if (!Chosen && Count >= Capacity && Count > ProtectedSlots) {
    Chosen = Head;
    for (unsigned Skip = Victim.add(1) % (Count - ProtectedSlots); Skip; --Skip)
      Chosen = Chosen->Next;
  }

  const bool Fresh = !Chosen;
  if (Fresh)
    Chosen = allocate<WitnessSlot>();
  if (!Chosen || !Chosen->Cell.write(W, W.bytes()))
    return {nullptr, NewContext};
  Chosen->Owner = Owner;
  Chosen->Context = Context;
  Chosen->Key = Key;
  if (Fresh) {
    Chosen->Next = Head;
    // Seq_cst: see SeqCell::write.
    while (!First.compare_exchange_weak(Chosen->Next, Chosen)) {
    }
  }
  return {Chosen, NewContext};
}

} // namespace xrel
