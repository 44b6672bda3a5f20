//===- LinkTable.cpp - Which objects took part in which edges -------------===//

#include "graph/LinkTable.h"

#include "support/Memory.h"
#include "support/Span.h"

#include <algorithm>

namespace xrel {
namespace {

constexpr unsigned PairWays = 4;
constexpr unsigned SourceWays = 8;
constexpr size_t SourceBuckets = 2048;
constexpr unsigned ArrivalWays = 32;

/// A link goes to the first level with room, so a program with few locks
/// touches few pages.
constexpr size_t LevelBuckets[] = {512, 4096, 32768};
constexpr size_t PairBuckets =
    LevelBuckets[0] + LevelBuckets[1] + LevelBuckets[2];

uint64_t addressOf(ObjectId Object) { return Object >> SerialBits; }

/// Calls \p Visit with the pair's bucket in each level, until it returns true.
template <typename Function>
bool anyBucket(ObjectId From, ObjectId To, Function Visit) {
  uint64_t Hash = mix(addressOf(From), addressOf(To));
  size_t Start = 0;
  for (const size_t Buckets : LevelBuckets) {
    if (Visit(Start + Hash % Buckets))
      return true;
    Start += Buckets;
    Hash >>= 16;
  }
  return false;
}

size_t sourceBucket(ObjectId From) { return addressOf(From) % SourceBuckets; }

uint16_t tagOf(ObjectId From) { return mix(From, 0) >> 48; }

} // namespace

struct LinkTable::Storage {
  Entry Pairs[PairBuckets][PairWays];
  Entry Sources[SourceBuckets][SourceWays];
  /// Tags of the latest sources of each target, in one cache line. They spare
  /// closesRing() most of its lookups.
  Relaxed<uint16_t> Arrivals[SourceBuckets][ArrivalWays];
};

LinkTable::Storage *LinkTable::storage() {
  // Acquire and release: the pages are mapped before others use them.
  Storage *Old = Memory.load(std::memory_order_acquire);
  if (Old)
    return Old;
  auto *Fresh = static_cast<Storage *>(mapPages(sizeof(Storage)));
  if (!Fresh ||
      Memory.compare_exchange_strong(Old, Fresh, std::memory_order_acq_rel))
    return Fresh;
  unmapPages(Fresh, sizeof(Storage));
  return Old;
}

void LinkTable::put(Entry &Into, const Words &New) {
  if (Into.Sealed == New.Sealed && Into.From == New.From && Into.To == New.To)
    return; // Leaves the cache line shared.
  Into.From = New.From;
  Into.To = New.To;
  Into.Payload = New.Payload;
  Into.Sealed = New.Sealed;
}

bool LinkTable::tryPut(Entry *Bucket, unsigned Ways, const Words &New) {
  // A visit replaces that of another thread.
  const unsigned Ignored = New.Payload % 2 ? 64 - ThreadShift : 0;
  for (Entry &Old : Span<Entry>{Bucket, Ways}) {
    if (((Old.Payload ^ New.Payload) << Ignored == 0 &&
         addressOf((Old.From ^ New.From) | (Old.To ^ New.To)) == 0) ||
        (Old.Payload == 0 && Old.Payload.replace(0, New.Payload))) {
      put(Old, New);
      return true;
    }
  }
  return false;
}

void LinkTable::addPair(const Words &New) {
  Storage *Tables = storage();
  size_t Last = 0;
  if (Tables && !anyBucket(New.From, New.To, [&](size_t Bucket) {
        Last = Bucket;
        return tryPut(Tables->Pairs[Bucket], PairWays, New);
      }))
    put(Tables->Pairs[Last][New.Sealed % PairWays], New);
}

void LinkTable::addSource(const Words &New) {
  Storage *Tables = storage();
  if (!Tables)
    return;
  const uint16_t Tag = tagOf(New.From);
  if (auto &Old = Tables->Arrivals[sourceBucket(New.To)][Tag % ArrivalWays];
      Old != Tag)
    Old = Tag;
  Entry *Bucket = Tables->Sources[sourceBucket(New.From)];
  if (tryPut(Bucket, SourceWays, New))
    return;
  // A source with many links must not push out the only one of another.
  const auto HasSibling = [&](const Entry &Old) {
    return Old.From == New.From ||
           std::any_of(Bucket, Bucket + SourceWays, [&](const Entry &Other) {
             return &Other != &Old && Other.From == Old.From;
           });
  };
  unsigned Way = New.Sealed % SourceWays;
  for (unsigned Tries = SourceWays; Tries && !HasSibling(Bucket[Way]); --Tries)
    Way = (Way + 1) % SourceWays;
  put(Bucket[Way], New);
}

bool LinkTable::unpack(const Entry &From, Link &Out) {
  const uint64_t Payload = From.Payload, Sealed = From.Sealed;
  if (!Payload || Payload % 2)
    return false;
  // Slots are permanent, and only atomics in them are read.
  Out = {From.From, From.To, toPointer<WitnessSlot>(Payload), Sealed >> 24};
  return pack(Out.From, Out.To, Payload, Out.Time, Out.Like->Context).Sealed ==
         Sealed;
}

unsigned LinkTable::find(ObjectId From, ObjectId Goal, Link *Out) const {
  const Storage *Tables = Memory.load(std::memory_order_acquire); // storage().
  if (!Tables)
    return 0;
  unsigned Count = 0;
  const auto Take = [&](const Entry &Each, bool ToGoal) {
    // The entry may be replaced after the first look.
    Link &Copy = Out[Count];
    Count += Each.From == From && unpack(Each, Copy) && Copy.From == From &&
             (Copy.To == Goal) == ToGoal;
  };
  anyBucket(From, Goal, [&](size_t Bucket) {
    for (const Entry &Each : Tables->Pairs[Bucket])
      Take(Each, true);
    return Tables->Pairs[Bucket][PairWays - 1].Payload == 0;
  });
  for (const Entry &Each : Tables->Sources[sourceBucket(From)])
    Take(Each, false);
  return Count;
}

bool LinkTable::closesRing(ObjectId From, ObjectId To) const {
  const Storage *Tables = Memory.load(std::memory_order_acquire); // storage().
  if (!Tables)
    return false;
  const auto LeadsBack = [&](ObjectId Last) {
    bool Found = false;
    anyBucket(Last, From, [&](size_t Bucket) {
      for (const Entry &Each : Tables->Pairs[Bucket])
        Found |= Each.From == Last && Each.To == From && Each.Payload % 2 == 0;
      return Found || Tables->Pairs[Bucket][PairWays - 1].Payload == 0;
    });
    return Found;
  };
  const auto AnyAfter = [&](ObjectId Source, auto Holds) {
    const Entry *Bucket = Tables->Sources[sourceBucket(Source)];
    return std::any_of(Bucket, Bucket + SourceWays, [&](const Entry &Each) {
      const ObjectId Next = Each.To;
      return Each.From == Source && Next != From && Next != To && Holds(Next);
    });
  };
  const auto &Arrivals = Tables->Arrivals[sourceBucket(From)];
  return AnyAfter(To, [&](ObjectId Third) {
    return LeadsBack(Third) || AnyAfter(Third, [&](ObjectId Fourth) {
             const uint16_t Tag = tagOf(Fourth);
             return Arrivals[Tag % ArrivalWays] == Tag && LeadsBack(Fourth);
           });
  });
}

LinkTable::Visit LinkTable::findVisit(ObjectId By, ObjectId Lock) const {
  Visit Latest{};
  const Storage *Tables = Memory.load(std::memory_order_acquire); // storage().
  if (!Tables)
    return Latest;
  anyBucket(By, Lock, [&](size_t Bucket) {
    for (const Entry &Each : Tables->Pairs[Bucket]) {
      const uint64_t Payload = Each.Payload, Sealed = Each.Sealed;
      if (Each.To == Lock && Payload % 2 && Sealed >> 24 > Latest.At.time() &&
          pack(By, Lock, Payload, Sealed >> 24, 0).Sealed == Sealed)
        Latest = {static_cast<UseId>(Payload) >> 2,
                  {static_cast<ThreadId>(Payload >> ThreadShift), Sealed >> 24},
                  (Payload & 2) != 0};
    }
    return Tables->Pairs[Bucket][PairWays - 1].Payload == 0;
  });
  return Latest;
}

} // namespace xrel
