//===- Clock.cpp - A vector clock of fixed size ---------------------------===//

#include "graph/Clock.h"

#include "graph/ThreadTable.h"

#include <algorithm>

namespace xrel {
namespace {

/// How many threads, each the only observer of the last, are followed.
constexpr unsigned MostObservers = 6;

} // namespace

bool Clock::add(Stamp Point) {
  if (Count < Capacity) {
    Entries[Count++] = Point;
    return true;
  }
  Stamp &Oldest =
      *std::min_element(Entries, Entries + Capacity,
                        [](Stamp A, Stamp B) { return A.bits() < B.bits(); });
  if (Oldest.bits() < Point.bits())
    std::swap(Oldest, Point);
  noteDropped(Point);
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

uint64_t Clock::recall(ThreadId Thread, Stamp Holder, bool Guess,
                       unsigned Depth) const {
  const uint64_t Kept = entryTime(Thread);
  const auto [Dropped, Observer] = factsOn(Thread);
  const uint64_t AtMost = std::min<uint64_t>(Floor, Dropped);
  if (AtMost <= Kept)
    return Kept;
  if (!Observer || Depth == MostObservers)
    return Guess ? AtMost : Kept;
  const uint64_t Reached =
      Observer.thread() == Holder.thread()
          ? Holder.time()
          : recall(Observer.thread(), Holder, Guess, Depth + 1);
  return Observer.time() <= Reached ? AtMost : Kept;
}

} // namespace xrel
