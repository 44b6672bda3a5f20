//===- Stretch.h - Writes that are too frequent to record -------*- C++ -*-===//
//
// A thread that keeps making one write leaves a single record, which stands for
// all of them until its stretch ends: when it first locks or waits somewhere
// new. Each such write only notes the time, and a reader takes the latest. So a
// lock that the thread keeps taking may count as taken before the write that
// was needed, which can turn an error into a warning.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_DATA_STRETCH_H
#define XREL_DATA_STRETCH_H

#include "graph/Stamp.h"
#include "support/Relaxed.h"

#include <iterator>

namespace xrel {

/// One thread's latest stretches. Any thread may call endOf() and latest(),
/// since the program itself orders a write before the test that sees it.
class Stretches {
public:
  /// The number of the one that is open, or zero.
  uint32_t current() const { return Open; }
  void begin() {
    Open = 1 + Begun % (std::size(Ends) - 1);
    Begun = Begun + 1;
  }
  void end() { Open = 0; }

  /// The thread makes a write that is not recorded.
  void extend(Stamp Now) { Ends[Open] = Now.bits(); }

  /// The last write so far of stretch \p Number, which \p Within lies in. Once
  /// that number is reused it is a later one.
  Stamp endOf(uint32_t Number, Stamp Within) const {
    const Stamp Last = Stamp::fromBits(Ends[Number]);
    return Last.thread() == Within.thread() && Last.time() > Within.time()
               ? Last
               : Within;
  }

  /// The same for the stretch that was begun last.
  Stamp latest(Stamp Within) const {
    return endOf(1 + (Begun - 1) % (std::size(Ends) - 1), Within);
  }

private:
  uint32_t Open;
  Relaxed<uint32_t> Begun;
  Relaxed<uint64_t> Ends[32];
};

} // namespace xrel

#endif // XREL_DATA_STRETCH_H
