//===- Clock.cpp - What a thread knows to be over -------------------------===//

#include "graph/Clock.h"

#include "support/Relaxed.h"

#include <algorithm>

namespace xrel {
namespace {

/// The latest time at which any clock dropped a thread's entry. A floor says
/// nothing about later times, so a quiet thread is not buried by busy ones.
/// Threads that share a slot only make each other look more ordered. The clock
/// that carries a floor is handed over after the write here.
Relaxed<uint64_t> &droppedAt(ThreadId Thread) {
  static Relaxed<uint64_t> Times[16384];
  return Times[Thread % 16384];
}

} // namespace

uint64_t Clock::timeOf(ThreadId Thread) const {
  const uint64_t Least =
      Floor ? std::min<uint64_t>(Floor, droppedAt(Thread)) : 0;
  for (unsigned I = 0; I < Count; ++I)
    if (Entries[I].thread() == Thread)
      return std::max(Least, Entries[I].time());
  return Least;
}

bool Clock::learn(Stamp Point) {
  for (unsigned I = 0; I < Count; ++I) {
    if (Entries[I].thread() != Point.thread())
      continue;
    if (Entries[I].time() >= Point.time())
      return false;
    Entries[I] = Point;
    return true;
  }
  if (Count < Capacity) {
    Entries[Count++] = Point;
    return true;
  }
  if (knows(Point))
    return false;
  Stamp &Oldest =
      *std::min_element(Entries, Entries + Capacity,
                        [](Stamp A, Stamp B) { return A.bits() < B.bits(); });
  if (Oldest.bits() < Point.bits())
    std::swap(Oldest, Point);
  droppedAt(Point.thread()).raiseTo(Point.time());
  Floor = std::max<uint64_t>(Floor, Point.time());
  return true;
}

bool Clock::learn(const Clock &Other, ThreadId Except) {
  bool Learned = Other.Floor > Floor;
  if (Learned)
    Floor = Other.Floor;
  for (unsigned I = 0; I < Other.Count; ++I)
    // Related clocks mostly have the same entries in the same places.
    if (Other.Entries[I].thread() != Except &&
        (I >= Count || Entries[I].bits() != Other.Entries[I].bits()))
      Learned |= learn(Other.Entries[I]);
  return Learned;
}

uint64_t Clock::firstTime(ThreadId Thread) { return droppedAt(Thread) + 1; }

} // namespace xrel
