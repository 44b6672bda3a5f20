//===- Barrier.h - Barriers -------------------------------------*- C++ -*-===//
//
// Each thread signals as it arrives, and then waits for the arrivals of the
// same phase. A signal's ticket is its phase.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_PRIMITIVES_BARRIER_H
#define XREL_PRIMITIVES_BARRIER_H

#include "primitives/Event.h"

namespace xrel {

class Barrier : public Event {
public:
  void init(const Call &C, uint64_t Count) {
    if (ObjectRecord *Record = beginLife(C); Record && Count)
      Crosslock::of(*Record, C.Primitive, Count);
  }

  void signal(const Call &C, uint32_t) {
    KnownChain &On = resolve(C);
    if (!On.What.State)
      return;
    Phase = On.What.State->Tickets;
    On.Own = nullptr; // Each phase has a slot of its own.
    signalEvent(C.T, On, 0, [&](Signal &Now) {
      Now.Ticket = Phase;
      if (!C.T.Task.isRecruit()) // No other worker can arrive for it.
        Now.Earlier = EarlierTasks::Count;
    });
    // The barrier's own code may signal too, unknown to those who pass it.
    Arrival = C.T.Time.lastPublished();
  }

  void beginWait(const Call &C, const void *Lock) {
    Wait &W = prepare(C, Lock, false);
    W.Ticket = Phase;
    startBlocking(C, W);
  }

  void endWait(const Call &C, bool Succeeded) {
    endWith(C, Succeeded, [&](const Wait &W, News) {
      W.On.State->Tickets.replace(W.Ticket, W.Ticket + 1);
      return Arrival;
    });
  }

private:
  uint64_t Phase; ///< Of the thread's last arrival.
  Stamp Arrival;
};

} // namespace xrel

#endif // XREL_PRIMITIVES_BARRIER_H
