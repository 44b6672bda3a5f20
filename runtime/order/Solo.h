//===- Solo.h - The time before the second thread ---------------*- C++ -*-===//
//
// Nothing shows when uninstrumented code created a thread, except that it was
// not there while the process had only one. So such a thread comes after all
// that the first did alone.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_ORDER_SOLO_H
#define XREL_ORDER_SOLO_H

#include "order/Timeline.h"

#include <sys/single_threaded.h>

namespace xrel {

class Solo {
public:
  /// \p First is the only thread so far.
  static void begin(const Timeline &First) { Thread = &First; }

  static bool isAlone(const Timeline &Time) { return Thread == &Time; }

  /// Call before \p Time records anything. Returns true, once, if it was alone
  /// until now, and must then publish.
  static bool ends(const Timeline &Time) {
    if (!isAlone(Time) || __libc_single_threaded)
      return false;
    Until = Time.now().bits();
    Thread = nullptr;
    return true;
  }

  /// The last moment at which the first thread is known to have been alone.
  static Stamp lastMoment() {
    const Timeline *First = Thread;
    return First ? First->now() : Stamp::fromBits(Until);
  }

private:
  [[gnu::visibility("hidden")]] static inline Relaxed<const Timeline *> Thread{
      nullptr};
  [[gnu::visibility("hidden")]] static inline Relaxed<uint64_t> Until{0};
};

} // namespace xrel

#endif // XREL_ORDER_SOLO_H
