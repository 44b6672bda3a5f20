//===- ObjectTable.cpp - Primitives by address ----------------------------===//
//
// Buckets follow cache lines of the program's memory, so that a range can be
// cleared without trying every address. A second, larger array of buckets comes
// into use only when chains in the first grow long.
//
//===----------------------------------------------------------------------===//

#include "object/ObjectTable.h"

#include "object/Event.h"
#include "support/Pool.h"

#include <algorithm>

namespace xrel {
namespace {

using Bucket = std::atomic<uint32_t>;

constexpr size_t SmallCount = 1 << 14, LargeCount = 1 << 21;
constexpr unsigned LongChain = 4;
constexpr unsigned LineBits = 6;

/// Larger blocks come fresh from the kernel, and scanning them would be slow.
constexpr size_t LongestRange = size_t{1} << 20;

/// Marks a record that is being emptied.
constexpr uintptr_t Retiring = 1;
/// Hides a new record until it is known to be the only one for its address.
constexpr uintptr_t Pending = uintptr_t{1} << 63;

Pool<ObjectRecord, Limit::Objects> Records;
Bucket Small[SmallCount];
std::atomic<Bucket *> Large;

size_t indexOf(uintptr_t Address, size_t Count) {
  return ((Address >> LineBits) + mix(Address >> 20, 0)) % Count;
}

/// Calls \p Test on the records in the buckets of \p Address, until it holds.
/// Loads are seq_cst so that two threads adding one address see each other.
template <typename Function>
ObjectRecord *scan(uintptr_t Address, Function Test) {
  const auto ScanChain = [&](const Bucket &Head) -> ObjectRecord * {
    for (uint32_t Id = Head.load(); Id;) {
      ObjectRecord &Record = Records[Id];
      if (Test(Record))
        return &Record;
      Id = Record.Next;
    }
    return nullptr;
  };
  if (ObjectRecord *Found = ScanChain(Small[indexOf(Address, SmallCount)]))
    return Found;
  const Bucket *Overflow = Large.load();
  return Overflow ? ScanChain(Overflow[indexOf(Address, LargeCount)]) : nullptr;
}

Bucket *bucketToGrow(uintptr_t Address) {
  Bucket &First = Small[indexOf(Address, SmallCount)];
  unsigned Length = 0;
  for (uint32_t Id = First.load(); Id; Id = Records[Id].Next)
    ++Length;
  if (Length < LongChain)
    return &First;
  Bucket *Overflow = Large.load();
  if (!Overflow) {
    auto *Fresh = static_cast<Bucket *>(mapPages(LargeCount * sizeof(Bucket)));
    if (!Fresh)
      return nullptr;
    if (Large.compare_exchange_strong(Overflow, Fresh))
      Overflow = Fresh;
    else
      unmapPages(Fresh, LargeCount * sizeof(Bucket));
  }
  return &Overflow[indexOf(Address, LargeCount)];
}

ObjectRecord *claim(uintptr_t Address) {
  if (ObjectRecord *Free = scan(Address, [&](ObjectRecord &Record) {
        uintptr_t Old = 0;
        return Record.Address.load() == 0 &&
               Record.Address.compare_exchange_strong(Old, Address | Pending);
      }))
    return Free;
  Bucket *Head = bucketToGrow(Address);
  const uint32_t Id = Head ? Records.add() : 0;
  if (!Id)
    return nullptr;
  ObjectRecord &New = Records[Id];
  New.Address.store(Address | Pending);
  New.Next = Head->load();
  while (!Head->compare_exchange_weak(New.Next, Id)) {
  }
  return &New;
}

/// Makes a claimed record visible, or frees it if another thread's won. Rivals
/// that are still pending are cancelled, and freed by their own threads.
bool confirm(ObjectRecord &Mine, uintptr_t Address) {
  const bool Beaten = scan(Address, [&](ObjectRecord &Other) {
    uintptr_t Old = Other.Address.load();
    if (&Other != &Mine && Old == (Address | Pending))
      Other.Address.compare_exchange_strong(Old, Retiring);
    return Old == Address;
  });
  uintptr_t Claimed = Address | Pending;
  if (!Beaten && Mine.Address.compare_exchange_strong(Claimed, Address))
    return true;
  Mine.Address.store(0);
  return false;
}

void retire(ObjectRecord &Record, uintptr_t Address) {
  if (!Record.Address.compare_exchange_strong(Address, Retiring))
    return;
  resetObject(Record);
  Record.Address.store(0, std::memory_order_release); // After it is emptied.
}

} // namespace

ObjectRecord *findObject(const void *Address) {
  return scan(toInteger(Address), [&](const ObjectRecord &Record) {
    return Record.Address.load() == toInteger(Address);
  });
}

ObjectRecord *findOrAddObject(const void *Address) {
  if (toInteger(Address) <= Retiring || toInteger(Address) & Pending)
    return nullptr;
  for (;;) {
    if (ObjectRecord *Found = findObject(Address))
      return Found;
    ObjectRecord *Mine = claim(toInteger(Address));
    if (!Mine || confirm(*Mine, toInteger(Address)))
      return Mine;
  }
}

void resetObject(ObjectRecord &Record) {
  Record.LabelWord = 0;
  Record.ChainWord = 0;
  Record.Birth = 0;
  // Relaxed, then acquire: only whoever takes the number touches the event.
  if (Record.EventId.load(std::memory_order_relaxed))
    if (const uint32_t Id =
            Record.EventId.exchange(0, std::memory_order_acquire))
      eventAt(Id).discard();
}

void forgetObjects(const void *Start, size_t Size) {
  const uintptr_t Begin = toInteger(Start);
  if (Begin <= Retiring || !Records.size())
    return;
  const uintptr_t End = Begin + std::min(Size, LongestRange);
  for (uintptr_t Line = Begin >> LineBits; Line << LineBits < End; ++Line)
    scan(Line << LineBits, [&](ObjectRecord &Record) {
      const uintptr_t Address = Record.Address.load();
      if (Address >= Begin && Address < End)
        retire(Record, Address);
      return false;
    });
}

} // namespace xrel
