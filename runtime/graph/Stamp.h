//===- Stamp.h - A point in one thread's life -------------------*- C++ -*-===//

#ifndef XREL_GRAPH_STAMP_H
#define XREL_GRAPH_STAMP_H

#include <cstdint>

namespace xrel {

/// Threads are numbered from 1 in the order in which they are created or seen.
using ThreadId = uint32_t;

/// A thread's time advances whenever another could learn of it: at a signal, a
/// spawn or its exit.
class Stamp {
public:
  /// Higher numbers stand for objects; see of().
  static constexpr ThreadId MaxThread = (1U << 23) - 1;

  Stamp() = default;
  constexpr Stamp(ThreadId Thread, uint64_t Time) : Bits(Time << 24 | Thread) {}
  static constexpr Stamp fromBits(uint64_t Bits) {
    return {static_cast<ThreadId>(Bits & 0xffffff), Bits >> 24};
  }
  /// A point in the life of an object that has a time of its own.
  static constexpr Stamp of(uint64_t Object, uint64_t Time) {
    return {static_cast<ThreadId>(Object * 0x9e3779b97f4a7c15 >> 41) |
                (MaxThread + 1),
            Time};
  }

  ThreadId thread() const { return Bits & 0xffffff; }
  uint64_t time() const { return Bits >> 24; }
  uint64_t bits() const { return Bits; }
  explicit operator bool() const { return Bits != 0; }

private:
  uint64_t Bits;
};

} // namespace xrel

#endif // XREL_GRAPH_STAMP_H
