//===- Event.h - The state of one crosslock ---------------------*- C++ -*-===//
//
// A signal often comes before the wait that needs it, so each one leaves a
// note: who gave it, when, and what that thread knew. Lock-free. Events and
// notes are reused but never unmapped.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_OBJECT_EVENT_H
#define XREL_OBJECT_EVENT_H

#include "graph/WitnessSet.h"
#include "support/Relaxed.h"
#include "support/SeqCell.h"

#include <atomic>

namespace xrel {

struct ThreadState;

/// How far a signal depends on what its thread did before its current task.
enum class EarlierTasks : uint8_t { Count, Weak, Skip };

struct Signal {
  /// Of a condition variable's signaller: it held more than one lock; it waits
  /// on that class too.
  enum Flag : uint64_t { UnderOtherLocks = 2, AlsoWaits = 4 };
  /// A barrier's phase, the order of a semaphore's posts, or those flags.
  uint64_t Ticket;
  /// Its history is read at commit, if it still belongs to At's thread.
  const ThreadState *Thread;
  uint64_t TaskStart;
  Stamp At;
  UseId Use;
  uint16_t Shape; ///< The history's shape at the time.
  EarlierTasks Earlier;
  Role Bystanders; ///< See thread/Roles.h.
  Clock Known;

  size_t bytes() const { return offsetof(Signal, Known) + Known.bytes(); }
};

/// What changes when a signal repeats, from At on, starts a cache line of its
/// own: that line is all that a busy queue passes between its threads.
struct alignas(64) Note {
  /// While its thread is in a lull, the mutex that counts its signals, and the
  /// count at the last; see thread/Lull.h.
  Relaxed<const void *> CountedBy;
  Relaxed<uint32_t> Turn;
  char Padding[20];
  SeqCell<Signal> Cell;
  Note *Next;
  /// For a semaphore, the posts not yet taken. Otherwise 1 while in use.
  Relaxed<int32_t> Tokens;

  const void *hotLine() const {
    return reinterpret_cast<const char *>(this) + 64;
  }
  Stamp at() const { return Stamp::fromBits(Cell.peek(offsetof(Signal, At))); }
  uint64_t ticket() const { return Cell.peek(offsetof(Signal, Ticket)); }
  bool read(Signal &Out) const;
};

static_assert(offsetof(Note, Cell) + sizeof(uint64_t) + offsetof(Signal, At) ==
              64);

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

/// Tells whether a word has changed.
struct Lookout {
  const std::atomic<uint64_t> *Word;
  uint64_t Seen;

  bool isCalm() const {
    // Relaxed: what races with the change may count as coming before it.
    return Word->load(std::memory_order_relaxed) == Seen;
  }
};

class Event {
public:
  /// A fresh event, or null past the limit.
  static Event *create(Kind Primitive);

  /// A waiter keeps the event from being reused, since the program may destroy
  /// it as soon as the wait is ended. Fails if it is gone already.
  bool addWaiter();
  void removeWaiter();
  /// The object is gone: reuse the event once its waiters have left.
  void discard();

  /// Leaves a note in place of the thread's last one. Past a few threads, notes
  /// are merged, which keeps their order but not the older one's history.
  /// Returns the note, unless it is a merged one.
  Note *leaveNote(Signal &New);
  /// Leaves a note that \p Count waits can take.
  void leaveTokens(Signal &New, uint32_t Count);

  const void *hotLine() const { return &Notes; }
  Note *firstNote() const {
    return Notes.load(std::memory_order_acquire); // Sees each note's Next.
  }

  /// Calls \p Visit with each note in use.
  template <typename Function> void forEachNote(Function Visit) const {
    for (Note *Each = firstNote(); Each; Each = Each->Next)
      if (Each->Tokens > 0)
        Visit(*Each);
  }

  /// Call after leaving a note. Returns a watch for anyone reading it.
  Lookout markSignalled(Stamp At) {
    const uint64_t Read = LastRead.load(std::memory_order_relaxed); // Lookout.
    // Release: whoever sees this version sees the note.
    Version.store(At.bits(), std::memory_order_release);
    return {&LastRead, Read};
  }
  /// Call before reading notes. Returns a watch for the next one.
  Lookout watchSignals() const {
    return {&Version, Version.load(std::memory_order_acquire)}; // As above.
  }
  /// The same, for a reader that will learn all that they say.
  Lookout markRead() {
    const Lookout Next = watchSignals();
    if (LastRead.load(std::memory_order_relaxed) != Next.Seen) // Lookout.
      LastRead.store(Next.Seen, std::memory_order_relaxed);
    return Next;
  }

  void openWindow(const WindowStart &Start);
  bool readWindow(WindowStart &Out) const;

  /// Whether another thread has also waited here by the call path \p Path.
  bool sharesWaitWith(uint32_t Path, ThreadId Thread);

  uint32_t Id;
  Relaxed<Kind> Primitive;
  /// A wait was skipped under a lock, with no signal to account for that.
  Relaxed<bool> Skipped;
  /// Threads have begun to take over each other's notes.
  Relaxed<bool> Merged;
  /// A future that is not set yet, and that its waiter will not run itself.
  Relaxed<bool> NeedsSetter;
  /// A semaphore's initial count; 1 for a Kind::CrossLock.
  Relaxed<uint32_t> Capacity;
  Relaxed<uint32_t> Parties; ///< A barrier's count.
  /// For a thread, its label until it has been filed under its pthread_t.
  Relaxed<uint64_t> Unfiled;

  // Written at every operation of some kind, so kept apart from the above.
  alignas(64) Relaxed<uint32_t> FreeTokens; ///< Tokens that need no signal.
  Relaxed<uint32_t> Takers;                 ///< Tokens out of Capacity.
  Relaxed<uint32_t> Blocked;                ///< Waiters, for mode=strong.
  Relaxed<uint64_t> Generation;             ///< When the first of them began.
  Relaxed<uint64_t> Tickets;
  Relaxed<uint64_t> Holder; ///< With Capacity 1, the taker's Stamp.

private:
  static Event *popFree();
  Note *claimNote(unsigned Most);
  void recycle();

  std::atomic<uint32_t> State; ///< Twice the waiters, plus 1 once discarded.
  Relaxed<uint32_t> NextFree;

  alignas(64) std::atomic<Note *> Notes;
  /// The latest note's stamp, and what that was when notes were last read.
  std::atomic<uint64_t> Version, LastRead;
  std::atomic<SeqCell<WindowStart> *> Window;
  Relaxed<uint64_t> Idlers[3]; ///< Path and thread, or path and all ones.
};

inline bool Event::sharesWaitWith(uint32_t Path, ThreadId Thread) {
  const uint64_t Mine = uint64_t{Path} << 32 | Thread;
  const uint64_t Many = Mine | UINT32_MAX;
  for (Relaxed<uint64_t> &Idler : Idlers) {
    if (Idler == 0)
      Idler.replace(0, Mine);
    const uint64_t Old = Idler;
    if (Old >> 32 != Path)
      continue;
    if (Old != Mine && Old != Many)
      Idler = Many;
    return Old != Mine;
  }
  return false;
}

Event &eventAt(uint32_t Id);

} // namespace xrel

#endif // XREL_OBJECT_EVENT_H
