//===- Event.cpp - The state of one crosslock -----------------------------===//

#include "object/Event.h"

#include "support/Pool.h"

namespace xrel {
namespace {

/// Marks a note that is claimed but not yet written.
constexpr int32_t Writing = INT32_MIN / 2;

Pool<Event, Limit::Objects> Events;

/// An event's number, under a count that keeps a stale pop from succeeding.
std::atomic<uint64_t> FreeEvents;

/// Every arrival at a latch or barrier matters, and nobody polls those.
unsigned mostNotes(Kind Primitive) {
  return Primitive == Kind::Latch || Primitive == Kind::Barrier ? 256 : 16;
}

void absorb(Signal &Into, const Note &Old) {
  Signal Earlier;
  if (Old.read(Earlier))
    Into.Known.learn(Earlier.Known, Into.At.thread());
  if (Old.at().thread() != Into.At.thread())
    Into.Known.learn(Old.at());
}

} // namespace

bool Note::read(Signal &Out) const {
  // Most clocks are short, and the rest of the note lies on other cache lines.
  constexpr size_t Usual = offsetof(Signal, Known) + 6 * sizeof(Stamp);
  return Cell.read(Out, Usual) && (Out.bytes() <= Usual || Cell.read(Out));
}

Event &eventAt(uint32_t Id) { return Events[Id]; }

Event *Event::popFree() {
  // Acquire: sees the event as its last user left it.
  uint64_t Head = FreeEvents.load(std::memory_order_acquire);
  while (const auto Id = static_cast<uint32_t>(Head))
    if (FreeEvents.compare_exchange_weak(
            Head, ((Head >> 32) + 1) << 32 | Events[Id].NextFree,
            std::memory_order_acquire))
      return &Events[Id];
  return nullptr;
}

Event *Event::create(Kind Primitive) {
  Event *New = popFree();
  if (!New) {
    const uint32_t Id = Events.add();
    if (!Id)
      return nullptr;
    New = &Events[Id];
    New->Id = Id;
  }
  New->Primitive = Primitive;
  New->Parties = 0;
  New->Skipped = false;
  New->Merged = false;
  New->NeedsSetter = false;
  New->Capacity = Primitive == Kind::CrossLock;
  New->FreeTokens = Primitive == Kind::CrossLock;
  New->Unfiled = 0;
  New->Takers = 0;
  New->Blocked = 0;
  New->Tickets = 0;
  New->Holder = 0;
  for (Relaxed<uint64_t> &Idler : New->Idlers)
    Idler = 0;
  New->forEachNote([](Note &Old) { Old.Tokens = 0; });
  // Relaxed: the caller publishes the event.
  New->State.store(0, std::memory_order_relaxed);
  return New;
}

void Event::recycle() {
  uint64_t Head =
      FreeEvents.load(std::memory_order_relaxed); // Validated below.
  do
    NextFree = static_cast<uint32_t>(Head);
  while (!FreeEvents.compare_exchange_weak(Head, ((Head >> 32) + 1) << 32 | Id,
                                           std::memory_order_release));
}

bool Event::addWaiter() {
  // Acquire and release, here and below: the last user recycles the event after
  // all the others are done with it.
  uint32_t Old = State.load(std::memory_order_acquire);
  while (Old % 2 == 0)
    if (State.compare_exchange_weak(Old, Old + 2, std::memory_order_acq_rel))
      return true;
  return false;
}

void Event::removeWaiter() {
  if (State.fetch_sub(2, std::memory_order_acq_rel) == 3)
    recycle();
}

void Event::discard() {
  markSignalled({0, markRead().Seen + 1}); // No thread's, so it ends all lulls.
  markRead();
  if (State.fetch_or(1, std::memory_order_acq_rel) == 0)
    recycle();
}

/// A note that nobody else is using, or null if there are \p Most already.
Note *Event::claimNote(unsigned Most) {
  unsigned Count = 0;
  Note *Head = firstNote();
  for (Note *Each = Head; Each; Each = Each->Next, ++Count)
    if (Each->Tokens == 0 && Each->Tokens.replace(0, Writing))
      return Each;
  Note *New = Count < Most ? allocate<Note>() : nullptr;
  if (!New)
    return nullptr;
  New->Tokens = Writing;
  New->Next = Head;
  // Release: publishes Next.
  while (!Notes.compare_exchange_weak(New->Next, New, std::memory_order_release,
                                      std::memory_order_relaxed)) {
  }
  return New;
}

Note *Event::leaveNote(Signal &New) {
  // A barrier keeps two phases, since a quick thread may reach the next one
  // before a slow one has left this one.
  Note *Own = nullptr, *Oldest = nullptr;
  forEachNote([&](Note &Each) {
    if (Each.ticket() % 2 != New.Ticket % 2)
      return;
    if (Each.at().thread() == New.At.thread())
      Own = &Each;
    else if (!Oldest || Each.at().bits() < Oldest->at().bits())
      Oldest = &Each;
  });
  if (Own) {
    if (Merged)
      absorb(New, *Own);
    Own->Cell.write(New, New.bytes());
  } else if ((Own = claimNote(mostNotes(Primitive)))) {
    Own->Cell.write(New, New.bytes());
    Own->Tokens = 1;
  } else if (Oldest) {
    Merged = true;
    markRead();
    absorb(New, *Oldest);
    Oldest->Cell.write(New, New.bytes());
  }
  if (Note *Written = Own ? Own : Oldest)
    Written->CountedBy = nullptr;
  return Merged ? nullptr : Own;
}

void Event::leaveTokens(Signal &New, uint32_t Count) {
  const auto Tokens = static_cast<int32_t>(Count < 1U << 20 ? Count : 1U << 20);
  New.Ticket = Tickets.add(1);
  if (Note *Free = claimNote(mostNotes(Primitive))) {
    Free->Cell.write(New, New.bytes());
    Free->Tokens.add(Tokens - Writing);
    return;
  }
  Note *Best = nullptr;
  const auto Fit = [&](const Note &Each) {
    return Each.ticket() | uint64_t{Each.at().thread() == New.At.thread()}
                               << 63;
  };
  forEachNote([&](Note &Each) {
    if (!Best || Fit(Each) > Fit(*Best))
      Best = &Each;
  });
  if (!Best)
    return;
  absorb(New, *Best);
  Best->Cell.write(New, New.bytes());
  if (Best->Tokens < 1 << 28)
    Best->Tokens.add(Tokens);
}

void Event::openWindow(const WindowStart &Start) {
  // Acquire and release: the cell is zero before others use it.
  SeqCell<WindowStart> *Cell = Window.load(std::memory_order_acquire);
  if (!Cell) {
    auto *Fresh = allocate<SeqCell<WindowStart>>();
    if (!Fresh)
      return;
    if (Window.compare_exchange_strong(Cell, Fresh, std::memory_order_acq_rel))
      Cell = Fresh;
  }
  Cell->write(Start, Start.bytes());
}

bool Event::readWindow(WindowStart &Out) const {
  const auto *Cell = Window.load(std::memory_order_acquire); // openWindow().
  return Cell && Cell->read(Out);
}

} // namespace xrel
