//===- HashMap.h - Maps and sets without malloc -----------------*- C++ -*-===//
//
// Keys are 64-bit numbers. For one thread at a time. All-zero memory is empty.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_HASHMAP_H
#define XREL_SUPPORT_HASHMAP_H

#include "support/Hash.h"
#include "support/Memory.h"

#include <cstdint>
#include <utility>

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
    size_t Index = mix(Key, 0) & (Capacity - 1);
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

template <typename Map> class BasicHashSet {
public:
  /// Returns whether \p Key is new. It always is once memory has run out.
  bool insert(uint64_t Key) {
    bool *Seen = Keys.insert(Key);
    return !Seen || !std::exchange(*Seen, true);
  }
  bool contains(uint64_t Key) const { return Keys.find(Key); }

private:
  Map Keys;
};

using LastingHashSet = BasicHashSet<LastingHashMap<bool>>;
using HashSet = BasicHashSet<HashMap<bool>>;

} // namespace xrel

#endif // XREL_SUPPORT_HASHMAP_H
