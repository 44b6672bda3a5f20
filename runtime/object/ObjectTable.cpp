//===- ObjectTable.cpp - Primitives by address ----------------------------===//
//
// Buckets follow cache lines of the program's memory, so that a range can be
// cleared without trying every address. A second, larger array of buckets comes
// into use only when chains in the first grow long.
//
//===----------------------------------------------------------------------===//

#include "object/ObjectTable.h"

#include "support/Pool.h"

#include <algorithm>

namespace xrel {
namespace {

using Bucket = std::atomic<ObjectRecord *>;

constexpr size_t SmallCount = 1 << 13, LargeCount = 1 << 20;
constexpr unsigned LongChain = 4;
constexpr unsigned LineBits = 6;

/// Larger blocks come fresh from the kernel, and scanning them would be slow.
constexpr size_t LongestRange = size_t{1} << 20;

/// Marks a record whose claim another thread has cancelled.
constexpr uintptr_t Cancelled = 1;
/// Hides a new record until it is known to be the only one for its address.
constexpr uintptr_t Pending = uintptr_t{1} << 63;

Pool<ObjectRecord, Limit::Objects> Records;
Bucket Small[SmallCount];
std::atomic<Bucket *> Large;

size_t indexOf(uintptr_t Address, size_t Count) {
  return ((Address >> LineBits) +
          ((Address >> 19) * 0x9e3779b97f4a7c15 >> 40)) %
         Count;
}

bool isAddress(uintptr_t Address) {
  return Address > Cancelled && !(Address & Pending);
}

/// Calls \p Test on the records in the buckets of \p Address, until it holds.
/// Loads are seq_cst so that two threads adding one address see each other.
template <typename Function>
[[gnu::always_inline]] inline ObjectRecord *scan(uintptr_t Address,
                                                 Function Test) {
  const auto ScanChain = [&](const Bucket &Head) {
    ObjectRecord *Record = Head.load();
    while (Record && !Test(*Record))
      Record = Record->Next;
    return Record;
  };
  if (ObjectRecord *Found = ScanChain(Small[indexOf(Address, SmallCount)]))
    return Found;
  const Bucket *Overflow = Large.load();
  return Overflow ? ScanChain(Overflow[indexOf(Address, LargeCount)]) : nullptr;
}

Bucket *bucketToGrow(uintptr_t Address) {
  Bucket &First = Small[indexOf(Address, SmallCount)];
  unsigned Length = 0;
  for (const ObjectRecord *Each = First.load(); Each; Each = Each->Next)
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

[[gnu::noinline]] ObjectRecord *grow(uintptr_t Address, uintptr_t Mark) {
  Bucket *Head = bucketToGrow(Address);
  const uint32_t Id = Head ? Records.add() : 0;
  if (!Id)
    return nullptr;
  ObjectRecord &New = Records[Id];
  New.Address.store(Mark);
  New.Next = Head->load();
  while (!Head->compare_exchange_weak(New.Next, &New)) {
  }
  return &New;
}

/// A free or new record in the buckets of \p Address, set to \p Mark.
[[gnu::always_inline]] inline ObjectRecord *claim(uintptr_t Address,
                                                  uintptr_t Mark) {
  ObjectRecord *Free = scan(Address, [&](ObjectRecord &Record) {
    uintptr_t Old = 0;
    return Record.Address.load() == 0 &&
           Record.Address.compare_exchange_strong(Old, Mark);
  });
  return Free ? Free : grow(Address, Mark);
}

/// Makes a claimed record visible, or frees it if another thread's won. Rivals
/// that are still pending are cancelled, and freed by their own threads.
bool confirm(ObjectRecord &Mine, uintptr_t Address) {
  const bool Beaten = scan(Address, [&](ObjectRecord &Other) {
    uintptr_t Old = Other.Address.load();
    if (&Other != &Mine && Old == (Address | Pending))
      Other.Address.compare_exchange_strong(Old, Cancelled);
    return Old == Address;
  });
  uintptr_t Claimed = Address | Pending;
  if (!Beaten && Mine.Address.compare_exchange_strong(Claimed, Address))
    return true;
  Mine.Address.store(0);
  return false;
}

[[gnu::always_inline]] inline ObjectRecord *find(uintptr_t Address) {
  return scan(Address, [&](const ObjectRecord &Record) {
    return Record.Address.load() == Address;
  });
}

[[gnu::noinline]] ObjectRecord *addBesideRivals(uintptr_t Address) {
  for (;;) {
    ObjectRecord *Mine = claim(Address, Address | Pending);
    if (!Mine || confirm(*Mine, Address))
      return Mine;
    if (ObjectRecord *Found = find(Address))
      return Found;
  }
}

} // namespace

ObjectRecord *findObject(const void *Object) {
  return isAddress(toInteger(Object)) ? find(toInteger(Object)) : nullptr;
}

ObjectRecord *findOrAddObject(const void *Object) {
  const uintptr_t Address = toInteger(Object);
  if (!isAddress(Address))
    return nullptr;
  ObjectRecord *Found = find(Address);
  return Found ? Found : addBesideRivals(Address);
}

ObjectRecord *addNewObject(const void *Object) {
  const uintptr_t Address = toInteger(Object);
  if (!isAddress(Address))
    return nullptr;
  ObjectRecord *Found = find(Address);
  return Found ? Found : claim(Address, Address);
}

void removeObjects(const void *Start, size_t Size,
                   void (*Empty)(ObjectRecord &)) {
  const uintptr_t Begin = toInteger(Start);
  if (!isAddress(Begin) || !Records.size())
    return;
  Size = std::min(Size, LongestRange);
  for (uintptr_t Line = Begin >> LineBits; Line << LineBits < Begin + Size;
       ++Line)
    scan(Line << LineBits, [&](ObjectRecord &Record) {
      if (Record.Address.load() - Begin < Size) {
        Empty(Record);
        Record.Address.store(0, std::memory_order_release); // Once emptied.
      }
      return false;
    });
}

} // namespace xrel
