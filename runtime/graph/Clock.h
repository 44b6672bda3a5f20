//===- Clock.h - A vector clock of fixed size -------------------*- C++ -*-===//
//
// It holds the latest known time of up to 15 other threads, and is exact as
// long as they fit. Past that the oldest entry is dropped, and questions about
// that thread go to graph/ThreadTable.h. The answer is then exact again, or
// else a guess that errs towards "ordered": overflow may turn an error into a
// warning, never the reverse.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_GRAPH_CLOCK_H
#define XREL_GRAPH_CLOCK_H

#include "graph/Stamp.h"

#include <cstddef>

namespace xrel {

class Clock {
public:
  static constexpr unsigned Capacity = 15;

  /// Whether \p Point, of another thread, happens before \p Holder, the point
  /// at which a thread had this clock. Without \p Guess, only if that is
  /// certain.
  bool knows(Stamp Point, Stamp Holder, bool Guess = true) const {
    return Point.time() <= timeOf(Point.thread(), Holder, Guess);
  }

  /// The latest time of \p Thread that is known in that sense, or 0.
  uint64_t timeOf(ThreadId Thread, Stamp Holder, bool Guess = true) const {
    return Floor ? recall(Thread, Holder, Guess, 0) : entryTime(Thread);
  }

  /// Both return whether anything was learned.
  bool learn(Stamp Point) {
    const unsigned Index = find(Point.thread());
    if (Index == Count)
      return add(Point);
    const bool Later = Entries[Index].bits() < Point.bits();
    if (Later)
      Entries[Index] = Point;
    return Later;
  }
  bool learn(const Clock &Other, ThreadId Except);

  /// Gives each entry the time that \p TimeFor returns for it.
  template <typename Function> void revise(Function TimeFor) {
    for (unsigned I = 0; I < Count; ++I)
      Entries[I] = {Entries[I].thread(), TimeFor(Entries[I])};
  }

  /// How many leading bytes of this object are in use.
  size_t bytes() const { return sizeof(Stamp) * (1 + Count); }

private:
  /// Count if the thread has no entry.
  unsigned find(ThreadId Thread) const {
    unsigned Index = 0;
    while (Index < Count && Entries[Index].thread() != Thread)
      ++Index;
    return Index;
  }
  uint64_t entryTime(ThreadId Thread) const {
    const unsigned Index = find(Thread);
    return Index < Count ? Entries[Index].time() : 0;
  }
  bool add(Stamp Point);
  uint64_t recall(ThreadId Thread, Stamp Holder, bool Guess,
                  unsigned Depth) const;

  uint64_t Count : 8;
  uint64_t Floor : 56; ///< No dropped entry had a later time.
  Stamp Entries[Capacity];
};

} // namespace xrel

#endif // XREL_GRAPH_CLOCK_H
