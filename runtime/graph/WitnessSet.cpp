//===- WitnessSet.cpp - The witnesses kept for one edge -------------------===//

#include "graph/WitnessSet.h"

#include "graph/ThreadTable.h"
#include "support/Hash.h"
#include "support/Memory.h"

#include <bitset>

namespace xrel {
namespace {

/// Past this many slots from one thread and place, a witness replaces one that
/// is like it.
constexpr unsigned SlotsPerOwner = 8;

/// The oldest slots of a full set are never given away, so that what a program
/// did once at start-up is still known at its end.
constexpr unsigned ProtectedSlots = 4;

/// Equal for witnesses that can be in the same cycles.
uint64_t objectShapeOf(const Witness &W) {
  uint64_t Hash = mix(shapeOf(W), W.From, W.To);
  for (const Hold &Other : W.Others)
    Hash = mix(Hash, Other.Object);
  return mix(Hash, static_cast<unsigned>(W.Weakness), W.Dormant != 0);
}

/// See WitnessSlot::Context.
uint64_t contextOf(const Witness &W, uint64_t Shape) {
  uint64_t Hash = mix(Shape, uint64_t{W.FromUse} << 32 | W.ToUse,
                      uint64_t{W.At.thread()} << 32 |
                          static_cast<unsigned>(W.Weakness) << 2 |
                          (W.Dormant != 0) << 1 | W.AlsoWaits);
  for (const Hold &Other : W.Others)
    Hash = mix(Hash, Other.Object);
  return Hash + W.Claimed[0].Flag + W.Claimed[1].Flag;
}

/// Tells which hashes came twice, and is rarely wrong about the others.
class Repeats {
public:
  void add(uint32_t Hash) {
    Twice[Hash % Size] = Once[Hash % Size];
    Once[Hash % Size] = true;
  }
  bool has(uint32_t Hash) const { return Twice[Hash % Size]; }

private:
  static constexpr size_t Size = 1024;
  std::bitset<Size> Once, Twice;
};

/// How well the set can do without a slot, from worst to best.
enum class Spare : uint8_t {
  No,
  OtherObjects, ///< Another differs only in its objects.
  OtherThread,  ///< Another differs only in its thread and time.
  Superseded, ///< And comes after it, so closes every later cycle that it can.
};

struct Victim {
  WitnessSlot *Slot;
  Spare Why;
};

/// Among equally good ones, \p Turn decides.
Victim pickVictim(WitnessSlot *Head, unsigned Count, const Witness &New,
                  unsigned Turn) {
  const auto Objects = static_cast<uint32_t>(objectShapeOf(New));
  Repeats ByObjects, ByClasses;
  ByObjects.add(Objects);
  ByClasses.add(shapeOf(New));
  for (const WitnessSlot *Slot = Head; Slot; Slot = Slot->Next) {
    ByObjects.add(Slot->ObjectShape);
    ByClasses.add(Slot->Shape);
  }
  Victim Best{nullptr, Spare::No};
  const unsigned Open = Count - ProtectedSlots;
  WitnessSlot *Slot = Head;
  for (unsigned I = 0; I < Open; ++I, Slot = Slot->Next) {
    if (Slot->ObjectShape == Objects && New.knows(Slot->at()))
      return {Slot, Spare::Superseded};
    const Spare Why = ByObjects.has(Slot->ObjectShape) ? Spare::OtherThread
                      : ByClasses.has(Slot->Shape)     ? Spare::OtherObjects
                                                       : Spare::No;
    if (Why > Best.Why || (Why == Best.Why && I <= Turn % Open))
      Best = {Slot, Why};
  }
  return Best;
}

} // namespace

uint64_t shapeOf(const Witness &W) {
  uint64_t Shape = mix(static_cast<unsigned>(W.FromMode) << 16 |
                           static_cast<unsigned>(W.ToMode) << 8 |
                           static_cast<unsigned>(W.FromKind),
                       W.Bystanders * 2 + (W.Others.Unlisted != 0));
  Shape = mix(Shape, W.Asked.bits(), W.Claimed[0].Field + W.Claimed[1].Field);
  for (const Hold &Other : W.Others)
    Shape = mix(Shape, Other.Class, static_cast<unsigned>(Other.Mode));
  return Shape;
}

WitnessSet::Result WitnessSet::add(const Witness &W, unsigned Capacity,
                                   uint64_t Version) {
  const uint64_t Owner = mix(W.At.thread(), W.ToUse);
  const uint64_t Shape = shapeOf(W), Context = contextOf(W, Shape);
  const uint64_t Key = mix(Context, Version);

  // Acquire: sees each slot's Next.
  WitnessSlot *Head = First.load(std::memory_order_acquire);
  WitnessSlot *Chosen = nullptr, *OwnFirst = nullptr, *OwnStalest = nullptr;
  unsigned Count = 0, Owned = 0;
  bool NewContext = true, Lost = false;
  for (WitnessSlot *Slot = Head; Slot && !Chosen; Slot = Slot->Next, ++Count) {
    if (Slot->Owner != Owner)
      continue;
    ++Owned;
    NewContext &= Slot->Context != Context;
    if (Slot->Key == Key)
      Chosen = Slot;
    // The list runs from new to old, and the owner's first slot is kept.
    if (OwnFirst && OwnFirst->Shape == static_cast<uint32_t>(Shape) &&
        (!OwnStalest || OwnFirst->at().time() < OwnStalest->at().time()))
      OwnStalest = OwnFirst;
    OwnFirst = Slot;
  }
  if (!Chosen && (Owned >= SlotsPerOwner || Count >= Capacity))
    Chosen = OwnStalest;
  if (!Chosen && Count >= Capacity && Count > ProtectedSlots) {
    const Victim Picked = pickVictim(Head, Count, W, Evictions.add(1));
    Chosen = Picked.Slot;
    Lost = Picked.Why == Spare::No;
  }

  const bool Fresh = !Chosen;
  if (Fresh)
    Chosen = allocate<WitnessSlot>();
  if (!Chosen || !Chosen->Cell.write(W, W.bytes()))
    return {nullptr, NewContext, false};
  Chosen->Owner = Owner;
  Chosen->Context = Context;
  Chosen->Key = Key;
  Chosen->Shape = Shape;
  Chosen->ObjectShape = objectShapeOf(W);
  if (const ThreadId Thread = W.At.thread(); Chosen->Pinned != Thread) {
    pinThread(Thread);
    if (const ThreadId Old = Chosen->Pinned.exchange(Thread))
      unpinThread(Old);
  }
  if (Fresh) {
    Chosen->Next = Head;
    // Seq_cst: see SeqCell::write.
    while (!First.compare_exchange_weak(Chosen->Next, Chosen)) {
    }
  }
  return {Chosen, NewContext, Lost};
}

} // namespace xrel
