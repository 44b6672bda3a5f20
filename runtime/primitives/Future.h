//===- Future.h - Futures ---------------------------------------*- C++ -*-===//
//
// The shared state of a promise, task or async call is an event that is set
// once. So it cannot block a thread that knows of that.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_FUTURE_H
#define XREL_PRIMITIVES_FUTURE_H

#include "primitives/Event.h"

#include <string_view>

namespace xrel {

class Future : public Event {
public:
  void init(const Call &C, uint64_t) {
    ObjectRecord *Record = beginLife(C);
    if (Crosslock *State =
            Record ? Crosslock::of(*Record, C.Primitive, 0) : nullptr)
      // Only a lone thread needs this: the watchdog looks after the others.
      State->NeedsSetter = Solo::isAlone(C.T.Time) &&
                           std::string_view(C.site().Call) != "std::async";
  }

  void signal(const Call &C, uint32_t) {
    KnownChain &On = resolve(C);
    if (!On.What.State)
      return;
    On.What.State->NeedsSetter = false;
    signalEvent(C.T, On, 0, [](Signal &) {});
  }

  void beginWait(const Call &C, const void *Lock) {
    Wait &W = prepare(C, Lock, false);
    bool Ready = false;
    if (W.On.State && !C.T.Held.empty())
      W.On.State->forEachSignal(
          [&](const SignalSlot &Left) { Ready |= C.T.Time.knows(Left.at()); });
    startBlocking(C, W, !Ready);
  }

  void poll(const Call &C) { pollWith(C, false); }
};

} // namespace xrel

#endif // XREL_PRIMITIVES_FUTURE_H
