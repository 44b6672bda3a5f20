//===- Clock.h - What a thread knows to be over -----------------*- C++ -*-===//
//
// A vector clock of fixed size. It holds the latest time of up to 15 other
// threads. Past that the oldest entry gives way to a floor, which can only make
// more things look ordered: overflow may turn an error into a warning, never
// the reverse.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_CLOCK_H
#define XREL_GRAPH_CLOCK_H

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace xrel {

/// Threads are numbered from 1 in the order in which they are created or seen.
using ThreadId = uint32_t;

/// A point in one thread's life. A thread's time advances each time it lets
/// another thread go on: at a signal, a spawn or its exit.
class Stamp {
public:
  /// Higher numbers stand for one-time initializations.
  static constexpr ThreadId MaxThread = (1U << 23) - 1;

  Stamp() = default;
  constexpr Stamp(ThreadId Thread, uint64_t Time) : Bits(Time << 24 | Thread) {}
  static constexpr Stamp fromBits(uint64_t Bits) {
    return {static_cast<ThreadId>(Bits & 0xffffff), Bits >> 24};
  }

  ThreadId thread() const { return Bits & 0xffffff; }
  uint64_t time() const { return Bits >> 24; }
  uint64_t bits() const { return Bits; }
  explicit operator bool() const { return Bits != 0; }

private:
  uint64_t Bits;
};

class Clock {
public:
  static constexpr unsigned Capacity = 15;

  /// Whether \p Point happens before whoever holds this clock.
  bool knows(Stamp Point) const {
    for (unsigned I = 0; I < Count; ++I)
      if (Entries[I].thread() == Point.thread() &&
          Entries[I].bits() >= Point.bits())
        return true;
    return !Point.time() || (Floor && Point.time() <= timeOf(Point.thread()));
  }

  /// The latest time of \p Thread that is known, or 0.
  uint64_t timeOf(ThreadId Thread) const;

  /// Both return whether anything was learned.
  bool learn(Stamp Point);
  bool learn(const Clock &Other, ThreadId Except);

  /// Learns \p Point only if its thread has an entry. Returns whether it has.
  bool advance(Stamp Point) {
    for (unsigned I = 0; I < Count; ++I) {
      if (Entries[I].thread() != Point.thread())
        continue;
      if (Entries[I].bits() < Point.bits())
        Entries[I] = Point;
      return true;
    }
    return false;
  }

  /// A clock as words, for copies made in place: a head, then the stamps.
  uint64_t word(size_t Offset) const {
    uint64_t Word;
    std::memcpy(&Word, reinterpret_cast<const char *>(this) + Offset,
                sizeof(Word));
    return Word;
  }
  static size_t countIn(uint64_t Head) { return Head & 0xff; }
  static uint64_t floorIn(uint64_t Head) { return Head >> 8; }

  /// How many leading bytes of this object are in use.
  size_t bytes() const { return sizeof(Stamp) * (1 + Count); }

  /// A time for a new thread to start at that no floor can mistake for known.
  static uint64_t firstTime(ThreadId Thread);

private:
  uint64_t Count : 8;
  uint64_t Floor : 56;
  Stamp Entries[Capacity];
};

} // namespace xrel

#endif // XREL_GRAPH_CLOCK_H
