//===- Pool.h - A lock-free array that only grows ---------------*- C++ -*-===//
//
// Elements are numbered from 1, start as zero bytes, never move and are never
// freed. An all-zero Pool is empty, so a global one needs no constructor.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_SUPPORT_POOL_H
#define XREL_SUPPORT_POOL_H

#include "support/Limits.h"
#include "support/Memory.h"
#include "support/Relaxed.h"

#include <atomic>
#include <cstdint>

namespace xrel {

template <typename T, Limit Bound> class Pool {
  static constexpr uint32_t ChunkLength = capacity(Bound) > (1U << 21)   ? 8192
                                          : capacity(Bound) > (1U << 16) ? 1024
                                                                         : 256;

public:
  /// Returns the new element's number, or 0 after reporting the limit.
  uint32_t add() {
    for (;;) {
      const uint32_t Id = Count + 1;
      if (Id >= capacity(Bound)) {
        reportLimit(Bound);
        return 0;
      }
      if (!prepare(Chunks[Id / ChunkLength]))
        return 0;
      if (Count.replace(Id - 1, Id)) {
        recordPeak(Bound, Id);
        return Id;
      }
    }
  }

  T &operator[](uint32_t Id) const {
    // Acquire: pairs with prepare().
    return Chunks[Id / ChunkLength].load(
        std::memory_order_acquire)[Id % ChunkLength];
  }

  /// The highest number given out. That element may not be filled in yet.
  uint32_t size() const { return Count; }

private:
  static bool prepare(std::atomic<T *> &Chunk) {
    // Acquire and release: a chunk is mapped before others use it.
    T *Old = Chunk.load(std::memory_order_acquire);
    if (Old)
      return true;
    auto *Fresh = static_cast<T *>(mapPages(sizeof(T) * ChunkLength));
    if (Fresh &&
        !Chunk.compare_exchange_strong(Old, Fresh, std::memory_order_acq_rel))
      unmapPages(Fresh, sizeof(T) * ChunkLength);
    return Fresh != nullptr;
  }

  std::atomic<T *> Chunks[capacity(Bound) / ChunkLength];
  Relaxed<uint32_t> Count;
};

} // namespace xrel

#endif // XREL_SUPPORT_POOL_H
