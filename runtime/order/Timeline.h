//===- Timeline.h - A thread's time and vector clock ------------*- C++ -*-===//
//
// Happens-before, as far as no other timing could undo it: a thread learns of
// another only through a spawn, a join or a signal. Taking a mutex teaches it
// nothing, with the one exception of order/Handover.h.
//
// Only the thread itself calls the functions that change this. Others may
// sample thread() and now().
//
//===----------------------------------------------------------------------===//

#ifndef XREL_ORDER_TIMELINE_H
#define XREL_ORDER_TIMELINE_H

#include "graph/Clock.h"
#include "graph/ThreadTable.h"
#include "support/Relaxed.h"

namespace xrel {

class Timeline {
public:
  /// An epoch is a multiple of this, which leaves its low bits to the cache.
  static constexpr uint64_t EpochStep = uint64_t{1} << 24;

  /// Call on a blank timeline.
  void start(ThreadId Thread) { Now = Stamp(Thread, 1).bits(); }

  Stamp now() const { return Stamp::fromBits(Now); }
  ThreadId thread() const { return now().thread(); }
  uint64_t time() const { return now().time(); }

  const Clock &clock() const { return Known; }
  /// Changes whenever the clock does.
  uint32_t clockVersion() const { return Version; }

  bool knows(Stamp Point) const {
    return Point.thread() == thread() || Known.knows(Point, now());
  }
  /// The latest time of another thread that is known, or 0.
  uint64_t timeOf(ThreadId Other) const { return Known.timeOf(Other, now()); }

  /// Starts a new stretch of time. It lies after every time that the thread has
  /// learned of, so that a full clock drops what is really the oldest.
  void tick() {
    const uint64_t Old = Now;
    Now = (Old > Latest ? Old : Latest) + Stamp(0, 1).bits();
    newEpoch();
  }

  /// Ticks because other threads can now learn of the time that ends.
  void publish() {
    Published = Now;
    tick();
  }
  Stamp lastPublished() const { return Stamp::fromBits(Published); }

  /// Learns of \p Point at first hand.
  void learn(Stamp Point) {
    if (!Point || Point.thread() == thread())
      return;
    if (isNewObserver(Point.thread(), thread())) {
      tick();
      noteObserver(Point.thread(), now());
    }
    Version += Known.learn(Point);
    if (const Stamp Own(thread(), Point.time()); Own.bits() > Latest)
      Latest = Own.bits();
  }
  /// The same, and all that its thread knew then.
  void learn(Stamp Point, const Clock &Before) {
    Version += Known.learn(Before, thread());
    learn(Point);
  }

  /// Goes back to knowing only \p Before, an earlier clock of this thread.
  void forget(const Clock &Before) {
    Known = Before;
    ++Version;
    tick();
  }

  /// Within one epoch, a lock that is taken again has nothing to record.
  uint64_t epoch() const { return Epoch + SharedEpoch; }
  void newEpoch() { Epoch += EpochStep; }
  /// The same for every thread.
  static void newEpochForAll(uint64_t Steps = 1) {
    SharedEpoch.add(Steps * EpochStep);
  }

private:
  [[gnu::visibility("hidden")]] static inline Relaxed<uint64_t> SharedEpoch{0};

  uint64_t Epoch;
  // Stamps of this thread.
  Relaxed<uint64_t> Now;
  uint64_t Latest, Published;
  uint32_t Version;
  Clock Known;
};

} // namespace xrel

#endif // XREL_ORDER_TIMELINE_H
