//===- Handover.h - When a mutex does order threads -------------*- C++ -*-===//
//
// A thread spawns or signals while it holds a lock. If the thread that it let
// go then takes that lock, it comes after everything done under it, whatever
// the timing. Programs use this to hold new threads at a gate.
//
// The signal names the locks held across it. The giver says how far such a hold
// reaches only if it records anything more under it. No hook runs after an
// acquisition, so the taker learns of that before it next records anything.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_ORDER_HANDOVER_H
#define XREL_ORDER_HANDOVER_H

#include "order/Timeline.h"
#include "support/Likely.h"

namespace xrel {

class Handovers {
public:
  /// Only a thread's outermost exclusive locks are handed over.
  static constexpr unsigned MostLocks = 2;

  struct Hold {
    const void *Lock; ///< Null if there is none.
    uint64_t Since;
  };

  /// Whether settle() must run before the thread records anything, even if it
  /// holds no lock across a signal.
  bool isPending() const { return Giving | Accepted; }

  /// The thread is about to record something. It has \p Across, which it took
  /// before its last signal.
  void settle(Timeline &Time, const Hold (&Across)[MostLocks]);

  /// The thread has learned of the signal \p At, which \p Giver gave while it
  /// held \p Locks.
  void expect(Timeline &Time, const Handovers &Giver, Stamp At,
              const void *const (&Locks)[MostLocks]) {
    for (unsigned I = 0; I < MostLocks && Locks[I]; ++I) {
      Expected[I] = {Locks[I], &Giver.Offers[I], At};
      Accepted &= ~(1U << I);
      Time.newEpoch();
    }
  }

  /// The thread is taking \p Lock.
  void accept(Timeline &Time, const void *Lock) {
    for (unsigned I = 0; I < MostLocks; ++I)
      if (XREL_UNLIKELY(Expected[I].Lock == Lock)) {
        Accepted |= 1U << I;
        Time.newEpoch();
      }
  }

private:
  /// Other threads read this once they have the lock, which orders the fields.
  struct Offer {
    Relaxed<const void *> Lock;
    Relaxed<uint64_t> From, Until; ///< Stamps.
  };
  struct Expectation {
    const void *Lock;
    const Offer *Made;
    Stamp Signal;
  };

  void take(Timeline &Time);

  uint8_t Giving, Accepted; ///< A bit for each lock.
  Expectation Expected[MostLocks];
  alignas(64) Offer Offers[MostLocks];
};

} // namespace xrel

#endif // XREL_ORDER_HANDOVER_H
