//===- Latch.h - Latches ----------------------------------------*- C++ -*-===//
//
// An event that opens for good once all its signallers have signalled. No
// single signal is known to be the one that ends a wait, unless there is only
// one.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_LATCH_H
#define XREL_PRIMITIVES_LATCH_H

#include "primitives/Event.h"

namespace xrel {

class Latch : public Event {
public:
  void beginWait(const Call &C, const void *Lock) {
    startBlocking(C, prepare(C, Lock, false));
  }

  void endWait(const Call &C, bool Succeeded) {
    endWith(C, Succeeded, [](const Wait &, News Found) {
      return Found.Count == 1 ? Found.First : Stamp{};
    });
  }

  void poll(const Call &C) { pollWith(C, false); }
};

} // namespace xrel

#endif // XREL_PRIMITIVES_LATCH_H
