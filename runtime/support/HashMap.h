//===- HashMap.h - A map from hashes, without malloc ------------*- C++ -*-===//
//
// For one thread at a time. Keys are already well mixed. All-zero memory is an
// empty map.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_HASHMAP_H
#define XREL_SUPPORT_HASHMAP_H

#include "support/Memory.h"

#include <cstdint>

namespace xrel {

/// Has no destructor, so that it can be a global.
template <typename T> class LastingHashMap {
public:
  constexpr LastingHashMap() = default;
  LastingHashMap(const LastingHashMap &) = delete;
  LastingHashMap &operator=(const LastingHashMap &) = delete;

  T *find(uint64_t Key) const {
    Slot *Found = Slots ? &probe(Key) : nullptr;
    return Found && Found->Used ? &Found->Value : nullptr;
  }

  /// Finds the value or adds one of zero bytes, which may move the others.
  /// Null when memory runs out.
  T *insert(uint64_t Key) {
    if (Count * 2 >= Capacity && !grow())
      return find(Key);
    Slot &Found = probe(Key);
    Count += !Found.Used;
    Found.Key = Key;
    Found.Used = true;
    return &Found.Value;
  }

  size_t size() const { return Count; }

protected:
  void release() {
    if (Slots)
      unmapPages(Slots, Capacity * sizeof(Slot));
  }

private:
  struct Slot {
    uint64_t Key;
    T Value;
    bool Used;
  };

  Slot &probe(uint64_t Key) const {
    size_t Index = Key & (Capacity - 1);
    while (Slots[Index].Used && Slots[Index].Key != Key)
      Index = (Index + 1) & (Capacity - 1);
    return Slots[Index];
  }

  bool grow() {
    LastingHashMap Larger;
    Larger.Capacity = Capacity ? Capacity * 2 : 256;
    Larger.Slots =
        static_cast<Slot *>(mapPages(Larger.Capacity * sizeof(Slot)));
    if (!Larger.Slots)
      return false;
    for (size_t I = 0; I < Capacity; ++I)
      if (Slots[I].Used)
        Larger.probe(Slots[I].Key) = Slots[I];
    release();
    Slots = Larger.Slots;
    Capacity = Larger.Capacity;
    return true;
  }

  Slot *Slots = nullptr;
  size_t Capacity = 0, Count = 0;
};

template <typename T> class HashMap : public LastingHashMap<T> {
public:
  ~HashMap() { this->release(); }
};

} // namespace xrel

#endif // XREL_SUPPORT_HASHMAP_H
