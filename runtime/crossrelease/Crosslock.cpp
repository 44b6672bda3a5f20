//===- Crosslock.cpp - The state of one crosslock -------------------------===//

#include "crossrelease/Crosslock.h"

#include "crossrelease/Context.h"
#include "support/Pool.h"

#include <algorithm>

namespace xrel {
namespace {

/// Marks a slot that is claimed but not yet written.
constexpr int32_t Writing = INT32_MIN / 2;

/// With this many slots in use, a crosslock looks for ways to do with fewer.
constexpr unsigned ManySlots = 16;

Pool<Crosslock, Limit::Objects> States;

/// A state's number, under a count that keeps a stale pop from succeeding.
std::atomic<uint64_t> FreeStates;

bool isMerged(Stamp At) { return At.thread() > Stamp::MaxThread; }

bool isGone(const SignalSlot &Slot) {
  const auto *By = toPointer<Context>(Slot.Cell.peek(offsetof(Signal, By)));
  return By && By->Time.thread() != Slot.at().thread();
}

} // namespace

Crosslock *Crosslock::create() {
  // Acquire: sees the state as its last user left it.
  uint64_t Head = FreeStates.load(std::memory_order_acquire);
  while (const auto Id = static_cast<uint32_t>(Head))
    if (FreeStates.compare_exchange_weak(
            Head, ((Head >> 32) + 1) << 32 | States[Id].NextFree,
            std::memory_order_acquire)) {
      // Relaxed: the caller publishes the state.
      States[Id].Waiters.store(0, std::memory_order_relaxed);
      return &States[Id];
    }
  const uint32_t Id = States.add();
  if (!Id)
    return nullptr;
  States[Id].Id = Id;
  return &States[Id];
}

inline void Crosslock::reset() {
  Primitive = Kind::None;
  Skipped = NeedsSetter = Posted = Kept = false;
  Count = Blocked = FreeTokens = Takers = 0;
  Tickets = Holder = 0;
  Idle.clear();
  dropSignals();
}

void Crosslock::recycle() {
  reset();
  uint64_t Head =
      FreeStates.load(std::memory_order_relaxed); // Validated below.
  do
    NextFree = static_cast<uint32_t>(Head);
  // Release: pairs with create().
  while (!FreeStates.compare_exchange_weak(Head, ((Head >> 32) + 1) << 32 | Id,
                                           std::memory_order_release));
}

Crosslock *Crosslock::of(ObjectRecord &Record, Kind Primitive, uint64_t Count) {
  Crosslock *State = Record.state();
  if (!State) {
    Crosslock *New = create();
    // Acquire and release: a state is blank before others use it.
    if (!New || Record.State.compare_exchange_strong(State, New,
                                                     std::memory_order_acq_rel))
      State = New;
    else
      New->recycle();
  }
  // Threads that race here, on an object whose construction was not seen, all
  // write the same.
  if (State && State->Primitive == Kind::None) {
    State->Count = State->FreeTokens = std::min<uint64_t>(Count, INT32_MAX);
    State->Primitive = Primitive;
  }
  return State;
}

void Crosslock::endLife(ObjectRecord &Record) {
  Record.clear();
  Crosslock *State = Record.state();
  if (!State || State->Primitive == Kind::None)
    return;
  // Acquire and release, here and below: the last user resets the state after
  // all the others are done with it.
  if (!State->Waiters.load(std::memory_order_acquire))
    State->reset();
  else if (Record.State.exchange(nullptr, std::memory_order_acq_rel) &&
           !State->Waiters.fetch_or(1, std::memory_order_acq_rel))
    State->recycle();
}

bool Crosslock::addWaiter() {
  uint32_t Old = Waiters.load(std::memory_order_acquire);
  while (Old % 2 == 0)
    if (Waiters.compare_exchange_weak(Old, Old + 2, std::memory_order_acq_rel))
      return true;
  return false;
}

void Crosslock::removeWaiter() {
  if (Waiters.fetch_sub(2, std::memory_order_acq_rel) == 3)
    recycle();
}

/// Frees the slot of a thread that is gone, by adding its signal to those of
/// the others. The merged signal has a time of the crosslock's own.
SignalSlot *Crosslock::mergeGone(ObjectId Object) {
  // Acquire and release: one thread merges at a time, and nobody waits for it.
  if (Merging.exchange(true, std::memory_order_acquire))
    return nullptr;
  SignalSlot *Merged = nullptr, *Gone = nullptr, *Freed = nullptr;
  forEachSignal([&](SignalSlot &Each) {
    if (isMerged(Each.at()))
      Merged = &Each;
    else if (isGone(Each) && (!Gone || Each.ticket() <= Gone->ticket()))
      Gone = &Each;
  });
  if (Signal Old, Sum;
      Gone && Gone->read(Old) && (Merged ? Merged : Gone)->read(Sum)) {
    Sum.Known.learn(Old.Known, 0);
    Sum.Known.learn(Old.At);
    Sum.At = Stamp::of(Object, std::max(Sum.At.time(), Old.At.time()) + 1);
    // Whoever learns of the thread from here learns of this time too.
    noteObserver(Old.At.thread(), Sum.At);
    Sum.By = nullptr;
    Sum.Across[0] = nullptr;
    Sum.Ticket = Old.Ticket;
    if ((Merged ? Merged : Gone)->Cell.write(Sum, Sum.bytes()) && Merged) {
      Merged->Committed = Merged->Committed && Gone->Committed;
      const int32_t Tokens = Gone->Tokens;
      if (Tokens > 0 && Gone->Tokens.replace(Tokens, Writing)) {
        Freed = Gone;
        if (Posted && Merged->Tokens < 1 << 28)
          Merged->Tokens.add(Tokens);
      }
    }
  }
  Merging.store(false, std::memory_order_release);
  return Freed;
}

/// A slot that nobody else is using.
SignalSlot *Crosslock::claimSlot(const Signal &For) {
  unsigned InUse = 0;
  SignalSlot *Head = firstSlot(), *Claimed = Head;
  for (; Claimed; Claimed = Claimed->Next, ++InUse)
    if (Claimed->Tokens == 0 && Claimed->Tokens.replace(0, Writing))
      break;
  if (!Claimed && InUse >= ManySlots)
    Claimed = mergeGone(For.Object);
  if (!Claimed && (Claimed = allocate<SignalSlot>())) {
    Claimed->Tokens = Writing;
    Claimed->Next = Head;
    // Release: publishes Next.
    while (!Slots.compare_exchange_weak(Claimed->Next, Claimed,
                                        std::memory_order_release,
                                        std::memory_order_relaxed)) {
    }
  }
  if (Claimed)
    Claimed->Committed = false;
  return Claimed;
}

SignalSlot *Crosslock::leave(const Signal &New) {
  // A barrier keeps two phases, since a quick thread may reach the next one
  // before a slow one has left this one.
  SignalSlot *Own = firstSlot();
  while (Own &&
         !(Own->isOf(New.At.thread()) && Own->ticket() % 2 == New.Ticket % 2))
    Own = Own->Next;
  if (!Own && !(Own = claimSlot(New)))
    return nullptr;
  Own->Cell.writeOwned(New, New.bytes());
  Own->Tokens = 1;
  return Own;
}

SignalSlot *Crosslock::leaveTokens(Signal &New, uint32_t Count) {
  const auto Tokens = static_cast<int32_t>(std::min(Count, 1U << 20));
  if (!Posted)
    Posted = true;
  New.Ticket = Tickets.add(1);
  // With many posts waiting, this one joins the thread's last.
  unsigned InUse = 0;
  SignalSlot *Last = nullptr;
  forEachSignal([&](SignalSlot &Each) {
    ++InUse;
    if (Each.isOf(New.At.thread()) && (!Last || Each.ticket() > Last->ticket()))
      Last = &Each;
  });
  // The new tokens keep others from claiming the slot while it is rewritten.
  if (const int32_t Old = Last && InUse >= ManySlots ? Last->Tokens.get() : 0;
      Old > 0 && Last->Tokens.replace(Old, std::min(Old + Tokens, 1 << 28))) {
    Last->Cell.write(New, New.bytes());
    return Last;
  }
  SignalSlot *Free = claimSlot(New);
  if (Free) {
    Free->Cell.write(New, New.bytes());
    Free->Tokens = Tokens;
  }
  return Free;
}

void Crosslock::openWindow(const WindowStart &Start, bool Alone) {
  // Acquire and release: the cell is zero before others use it.
  SeqCell<WindowStart> *Cell = Window.load(std::memory_order_acquire);
  if (!Cell) {
    auto *Fresh = allocate<SeqCell<WindowStart>>();
    if (!Fresh)
      return;
    if (Window.compare_exchange_strong(Cell, Fresh, std::memory_order_acq_rel))
      Cell = Fresh;
  }
  if (Alone)
    Cell->writeOwned(Start, Start.bytes());
  else
    Cell->write(Start, Start.bytes());
}

bool Crosslock::readWindow(WindowStart &Out) const {
  const auto *Cell = Window.load(std::memory_order_acquire); // openWindow().
  return Cell && Cell->read(Out);
}

} // namespace xrel
