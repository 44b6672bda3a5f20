//===- Crosslock.h - The state of one crosslock -----------------*- C++ -*-===//
//
// A crosslock is anything that another thread releases: a condition variable, a
// semaphore, a thread to join. Its state says who waits on it, and holds the
// latest signal of each thread that gave one. Those of threads that are long
// gone are merged into one, which keeps their order.
//
// Lock-free. States are reused but never unmapped.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CROSSRELEASE_CROSSLOCK_H
#define XREL_CROSSRELEASE_CROSSLOCK_H

#include "crossrelease/Signal.h"
#include "graph/WitnessSet.h"
#include "object/ObjectTable.h"

#include <atomic>

namespace xrel {

/// Whether each wait takes one token that a signal or the initial count gave.
constexpr bool hasTokens(Kind Primitive) {
  return Primitive == Kind::CrossLock || Primitive == Kind::PosixSemaphore ||
         Primitive == Kind::Semaphore;
}

/// The start of a wait or a hold, for a releaser to commit against.
struct WindowStart {
  Stamp At;
  uint64_t Generation;
  /// For a skipped wait, the witness that a later signal would confirm.
  const WitnessSlot *Confirms;
  ObjectId Monitor; ///< The mutex that it would have dropped.
  Clock Known;

  size_t bytes() const { return offsetof(WindowStart, Known) + Known.bytes(); }
};

class alignas(64) Crosslock {
public:
  /// The state of the object that \p Record stands for. If it is new it becomes
  /// a \p Primitive, with \p Count as a semaphore's or barrier's. Null past the
  /// limit.
  static Crosslock *of(ObjectRecord &Record, Kind Primitive, uint64_t Count);

  /// Empties a record whose object's life is over.
  static void endLife(ObjectRecord &Record);

  /// A waiter keeps the state from being reused, since the program may destroy
  /// the object as soon as the wait is ended. Fails if it is gone already.
  bool addWaiter();
  void removeWaiter();
  bool hasWaiters() const {
    return Waiters.load(std::memory_order_relaxed) >= 2; // A sample.
  }
  bool hasSeveralWaiters() const {
    return Waiters.load(std::memory_order_relaxed) >= 4; // Only a hint.
  }

  /// Leaves a signal in place of the thread's last one. Null if memory ran out.
  SignalSlot *leave(const Signal &New);
  /// Leaves a signal that \p Count waits can take.
  SignalSlot *leaveTokens(Signal &New, uint32_t Count);

  /// Calls \p Visit with each slot in use.
  template <typename Function> void forEachSignal(Function Visit) const {
    for (SignalSlot *Each = firstSlot(); Each; Each = Each->Next)
      if (Each->isInUse())
        Visit(*Each);
  }
  /// Changes with every signal, and is zero while there is none.
  uint64_t signalSum() const {
    uint64_t Sum = 0;
    forEachSignal([&](const SignalSlot &Each) { Sum += Each.at().bits(); });
    return Sum;
  }
  void dropSignals() {
    forEachSignal([](SignalSlot &Each) { Each.Tokens = 0; });
  }

  /// \p Alone says that no other thread can be opening one.
  void openWindow(const WindowStart &Start, bool Alone = false);
  bool readWindow(WindowStart &Out) const;

  Relaxed<Kind> Primitive; ///< Kind::None between lives.
  /// A wait was skipped under a lock, with no signal to account for that.
  Relaxed<bool> Skipped;
  /// A future that is not set yet, and that its waiter will not run itself.
  Relaxed<bool> NeedsSetter;
  /// A semaphore has been posted to by a thread that had no token of it.
  Relaxed<bool> Posted;
  /// Before that, some thread kept a token on its own books.
  Relaxed<bool> Kept;
  /// A semaphore's or barrier's initial count; 1 for a Kind::CrossLock.
  Relaxed<uint32_t> Count;
  /// For mode=strong, the waiters, and the generation in which the first began.
  Relaxed<uint32_t> Blocked;
  Relaxed<uint32_t> Id;
  Relaxed<uint64_t> Generation;
  IdleWaits Idle;
  Relaxed<const void *> Monitor; ///< The mutex of the latest condition wait.

private:
  std::atomic<SignalSlot *> Slots;
  std::atomic<SeqCell<WindowStart> *> Window;

public:
  // Written at every operation of some kind, so on a cache line of their own.
  alignas(64) Relaxed<uint32_t> FreeTokens; ///< Tokens that need no signal.
  Relaxed<uint32_t> Takers;                 ///< Tokens out of Count.
  Relaxed<uint64_t> Tickets;
  Relaxed<uint64_t> Holder; ///< With a Count of 1, the taker's Stamp.

private:
  SignalSlot *firstSlot() const {
    return Slots.load(std::memory_order_acquire); // Sees each slot's Next.
  }
  static Crosslock *create();
  void reset();
  void recycle();
  SignalSlot *claimSlot(const Signal &For);
  SignalSlot *mergeGone(ObjectId Object);

  std::atomic<uint32_t> Waiters; ///< Twice their number, plus 1 once detached.
  Relaxed<uint32_t> NextFree;
  std::atomic<bool> Merging;
};

/// Ends the lives of all objects in a range of memory that the caller owns.
inline void forgetObjects(const void *Start, size_t Size) {
  removeObjects(Start, Size, Crosslock::endLife);
}

} // namespace xrel

#endif // XREL_CROSSRELEASE_CROSSLOCK_H
