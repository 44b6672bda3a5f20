//===- Handover.cpp - The one case in which a mutex orders threads --------===//

#include "thread/Handover.h"

#include "thread/Checker.h"
#include "thread/HeldLocks.h"

namespace xrel {
namespace {

/// The entry for the very hold that was offered. Like a lull, an offer clears
/// the upper bits of its word, which taking the lock again would set.
const HeldLock *findOffered(ThreadState &T, const Offer &Made) {
  const HeldLock *Entry = findHeld(T, Made.Address);
  return Entry && Entry->Word == Entry->use() ? Entry : nullptr;
}

bool isOpen(const Offer &Made) { return Made.From && !Made.Until; }

/// The time until which the offer was held, or 0 if it has been replaced.
uint64_t heldUntil(const Handover &From) {
  const ThreadState &Giver = *From.Giver;
  // An open offer's thread ticks before it does anything without the lock, so
  // its time must be read first.
  const uint64_t Now = Giver.Now;
  std::atomic_thread_fence(std::memory_order_acquire);
  const Offer &Made = Giver.Offers[From.Slot];
  const uint64_t Until = Made.Until;
  if (Giver.Id != From.Since.thread() || Made.From != From.Since.time())
    return 0;
  return Until ? Until : Now;
}

} // namespace

void offerHeldLocks(ThreadState &T) {
  size_t Slot = 0;
  for (HeldLock &Entry : T.held()) {
    if (Slot == std::size(T.Offers))
      return;
    const Use &How = TheGraph.Uses[Entry.use()];
    if (How.Primitive > Kind::Lock || How.Mode != Access::Exclusive ||
        How.Reentered)
      continue;
    Offer &Made = T.Offers[Slot++];
    if (isOpen(Made) && Made.Address == Entry.Address)
      continue;
    Made = {T.Now, 0, Entry.Address, Entry.object()};
    Entry.Word = Entry.use();
    T.HasHandovers = true;
  }
}

void expectHandovers(ThreadState &T, const Signal &By) {
  if (!By.Thread || By.Thread == &T)
    return;
  for (uint32_t Slot = 0; Slot < std::size(T.Offers); ++Slot) {
    const Offer &Made = By.Thread->Offers[Slot];
    const uint64_t From = Made.From, Until = Made.Until;
    if (!From || From > By.At.time() || (Until && Until <= By.At.time()))
      continue;
    T.Expected[Slot] = {Made.Address,           Made.Object, By.Thread,
                        {By.At.thread(), From}, Slot,        false};
    T.Salt += SaltStep;
  }
}

void acceptHandover(ThreadState &T, ObjectId Lock) {
  for (Handover &Each : T.Expected)
    if (Each.Address && Each.Object == Lock) {
      Each.Accepted = T.HasHandovers = true;
      T.Salt += SaltStep;
    }
}

void settleHandovers(ThreadState &T) {
  bool Ended = false;
  T.HasHandovers = false;
  for (Offer &Made : T.Offers) {
    if (!isOpen(Made))
      continue;
    if (findOffered(T, Made)) {
      T.HasHandovers = true;
    } else {
      Made.Until = T.Now;
      Ended = true;
    }
  }
  if (Ended) {
    std::atomic_thread_fence(std::memory_order_release); // See heldUntil().
    T.tick();
  }

  for (Handover &Each : T.Expected) {
    if (!Each.Accepted)
      continue;
    if (const uint64_t Until = heldUntil(Each))
      T.learn(Stamp{Each.Since.thread(), Until});
    Each = {};
  }
}

} // namespace xrel
