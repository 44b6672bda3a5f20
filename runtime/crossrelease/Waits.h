//===- Waits.h - The waits that a thread is in ------------------*- C++ -*-===//
//
// Usually there is one, but a wait may run code that waits again, as a deferred
// future does. Only the thread itself writes here.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_WAITS_H
#define XREL_CROSSRELEASE_WAITS_H

#include "crossrelease/HeldLocks.h"

#include <algorithm>
#include <iterator>
#include <new>

namespace xrel {

/// One wait on a crosslock, whether or not it blocks.
struct Wait {
  const void *Address;
  uint64_t Path;
  Resolved On;
  uint64_t Generation = 0; ///< Zero if it started none.
  uint64_t Ticket = 0;     ///< It ends with the signals that have this one.
  Doubt Weakness = Doubt::None;
  bool Pinned = false; ///< It counts among its crosslock's waiters.
  /// Its edge is not added until it is known what it drops.
  bool Deferred = false;
  bool MayUnlock = false, AnySignal = false;
  bool Drops = false, Retakes = false; ///< The lock below.
  HeldLock Dropped;

  Wait() = default;
  Wait(const void *Address, uint64_t Path, const Resolved &On)
      : Address(Address), Path(Path), On(On) {}

  UseId use() const { return On.How.use(); }
  /// Whether it counts as the blocked end of an edge.
  bool blocks() const { return On.How.has(Usage::Blocks); }
};

class WaitStack {
public:
  /// Null if there is none. The watchdog may be the caller.
  Wait *innermost() const { return Top; }

  /// \p Abandon gets each wait that was left by longjmp or cancellation.
  template <typename Function>
  Wait &push(const void *Address, uint64_t Path, const Resolved &On,
             Function Abandon) {
    Wait *Last = Top, *Slot = Last ? Last + 1 : Waits;
    if (XREL_UNLIKELY(Slot == std::end(Waits))) {
      Abandon(Waits[0]);
      Slot = std::copy(Waits + 1, std::end(Waits), Waits);
    }
    Top = new (Slot) Wait(Address, Path, On);
    return *Slot;
  }

  /// The wait on \p Address, which stays valid until the next push, or null.
  template <typename Function>
  Wait *pop(const void *Address, Function Abandon) {
    Wait *const Last = Top, *Found = Last;
    while (Found && XREL_UNLIKELY(Found->Address != Address))
      Found = outer(Found);
    if (!Found)
      return nullptr;
    for (Wait *Left = Last; Left != Found; --Left)
      Abandon(*Left);
    Top = outer(Found);
    return Found;
  }

private:
  Wait *outer(Wait *Inner) { return Inner == Waits ? nullptr : Inner - 1; }

  Relaxed<Wait *> Top;
  Wait Waits[4];
};

} // namespace xrel

#endif // XREL_CROSSRELEASE_WAITS_H
