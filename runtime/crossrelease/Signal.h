//===- Signal.h - What a release leaves behind ------------------*- C++ -*-===//
//
// A signal often comes before the wait that needs it, so each one is left on
// its crosslock: who gave it, when, and what that thread knew.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_SIGNAL_H
#define XREL_CROSSRELEASE_SIGNAL_H

#include "graph/Witness.h"
#include "order/Handover.h"
#include "order/Tasks.h"
#include "support/SeqCell.h"

namespace xrel {

struct Context;

struct Signal {
  /// Its history is read at commit, if it still belongs to At's thread.
  const Context *By;
  /// A barrier's phase, or the order of a semaphore's posts. Otherwise zero.
  uint64_t Ticket;
  const void *Across[Handovers::MostLocks]; ///< See order/Handover.h.
  ObjectId Object;
  uint64_t TaskStart;
  UseId Use; ///< Zero if the crosslock is not checked.
  ClassId Class;
  uint32_t Shape; ///< The history's shape at the time.
  EarlierTasks Earlier;
  // For a condition variable.
  Role Bystanders;      ///< See order/Turns.h.
  bool UnderOtherLocks; ///< The signaller held more than one lock.
  bool AlsoWaits;       ///< It waits on that class too.
  Stamp At;
  Clock Known;

  size_t bytes() const { return offsetof(Signal, Known) + Known.bytes(); }
  /// Whether the signaller's history is no longer there.
  bool isGone() const;
};

/// Holds one thread's latest signal, or some posts to a semaphore. Reused but
/// never unmapped.
struct alignas(64) SignalSlot {
  SignalSlot *Next;
  /// For a semaphore, the posts not yet taken. Otherwise 1 while in use.
  Relaxed<int32_t> Tokens;
  /// The signaller has ended, and its history is in the graph already.
  Relaxed<bool> Committed;
  /// For the signaller: a hash of all that the signal says but the time.
  Relaxed<uint64_t> Digest;
  SeqCell<Signal> Cell;

  Stamp at() const { return Stamp::fromBits(Cell.peek(offsetof(Signal, At))); }
  uint64_t ticket() const { return Cell.peek(offsetof(Signal, Ticket)); }
  bool isInUse() const { return Tokens > 0; }
  bool isOf(ThreadId Thread) const {
    return isInUse() && at().thread() == Thread;
  }

  /// For the signaller: the same signal has come again. A reader that sees only
  /// the first change takes a little more for an earlier task's.
  void setTimes(uint64_t TaskStart, Stamp At) {
    Cell.poke(offsetof(Signal, TaskStart), TaskStart);
    Cell.poke(offsetof(Signal, At), At.bits());
  }

  bool read(Signal &Out) const {
    // Most clocks are short, and the rest lies on other cache lines.
    constexpr size_t Usual = offsetof(Signal, Known) + 7 * sizeof(Stamp);
    return Cell.read(Out, Usual) && (Out.bytes() <= Usual || Cell.read(Out));
  }
};

/// The slots that one thread has filled, as far as they fit, for when it ends.
class SignalLog {
public:
  void add(SignalSlot &Filled, ThreadId Thread) {
    for (SignalSlot *&Each : Slots)
      if (!Each || Each == &Filled) {
        Each = &Filled;
        return;
      }
    for (unsigned Tries = 0; Tries < 4; ++Tries)
      if (SignalSlot *&Old = Slots[Hand++ % Capacity]; !Old->isOf(Thread)) {
        Old = &Filled;
        return;
      }
  }

  /// The thread's last signal, which a join waits for.
  void setExit(SignalSlot &Filled) { Exit = &Filled; }
  bool isExitAwaited(ThreadId Thread) const {
    return Exit && Exit->isOf(Thread);
  }

  /// Calls \p Visit with each slot that a wait could still find.
  template <typename Function>
  void forEachLeft(ThreadId Thread, Function Visit) const {
    for (SignalSlot *Each : Slots)
      if (Each && Each != Exit && Each->isOf(Thread))
        Visit(*Each);
    if (isExitAwaited(Thread))
      Visit(*Exit);
  }

private:
  static constexpr unsigned Capacity = 32;

  unsigned Hand;
  SignalSlot *Exit;
  SignalSlot *Slots[Capacity];
};

} // namespace xrel

#endif // XREL_CROSSRELEASE_SIGNAL_H
