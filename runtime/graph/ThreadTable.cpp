//===- ThreadTable.cpp - What full clocks need to know of threads ---------===//
//
// Relaxed throughout: a fact is written before the clock that needs it is
// handed to another thread.
//
//===----------------------------------------------------------------------===//

#include "graph/ThreadTable.h"

#include "support/Relaxed.h"

namespace xrel {
namespace {

struct Row {
  Relaxed<ThreadId> Thread;
  Relaxed<uint32_t> Pins;
  Relaxed<uint64_t> Dropped;
  Relaxed<uint64_t> Observer; ///< A Stamp, zero, or Several.
};

constexpr uint64_t Several = UINT64_MAX;
constexpr unsigned RowCount = 8192, MostTries = 2048;

Row Rows[RowCount];
Relaxed<uint64_t> Numbered;

/// Objects that share one of these only make each other look more ordered.
Relaxed<uint64_t> &droppedOfObject(ThreadId Object) {
  static Relaxed<uint64_t> Times[4096];
  return Times[Object % 4096];
}

Row *rowOf(ThreadId Thread) {
  Row &Its = Rows[Thread % RowCount];
  return Its.Thread == Thread ? &Its : nullptr;
}

} // namespace

ThreadId newThreadId() {
  for (unsigned Tries = 0;; ++Tries) {
    const ThreadId New = Numbered.add(1) % Stamp::MaxThread + 1;
    Row &Its = Rows[New % RowCount];
    if (Its.Pins.replace(0, 1)) {
      Its.Dropped = 0;
      Its.Observer = 0;
      Its.Thread = New;
      return New;
    }
    // With nearly all rows pinned, the thread does without one.
    if (Tries == MostTries) {
      pinThread(New);
      return New;
    }
  }
}

void pinThread(ThreadId Thread) { Rows[Thread % RowCount].Pins.add(1); }

void unpinThread(ThreadId Thread) { Rows[Thread % RowCount].Pins.take(); }

void noteDropped(Stamp Point) {
  if (Point.thread() > Stamp::MaxThread)
    droppedOfObject(Point.thread()).raiseTo(Point.time());
  else if (Row *Its = rowOf(Point.thread()))
    Its->Dropped.raiseTo(Point.time());
}

bool isNewObserver(ThreadId Thread, ThreadId By) {
  const Row *Its = rowOf(Thread);
  const uint64_t Observer = Its ? Its->Observer.get() : Several;
  return Observer != Several && Stamp::fromBits(Observer).thread() != By;
}

void noteObserver(ThreadId Thread, Stamp By) {
  if (Row *Its = rowOf(Thread);
      Its && !(By && Its->Observer.replace(0, By.bits())))
    Its->Observer = Several;
}

ThreadFacts factsOn(ThreadId Thread) {
  if (Thread > Stamp::MaxThread)
    return {droppedOfObject(Thread), {}};
  const Row *Its = rowOf(Thread);
  if (!Its)
    return {UINT64_MAX, {}};
  const uint64_t Observer = Its->Observer;
  return {Its->Dropped, Stamp::fromBits(Observer == Several ? 0 : Observer)};
}

} // namespace xrel
