//===- Coroutine.cpp - Locks that are held across a suspension ------------===//

#include "checks/Coroutine.h"

#include "checks/Evidence.h"
#include "checks/Misuse.h"
#include "classes/Uses.h"
#include "object/Glibc.h"

#include <algorithm>

namespace xrel {
namespace {

/// Tickets are even.
constexpr uint64_t Vacant = 0, Claimed = 1;

struct Parking {
  /// Acquire and release: whoever swaps in Claimed owns the other fields.
  std::atomic<uint64_t> Ticket;
  HeldLock Lock; ///< Its Address may be sampled.
  CheckPart Suspension;
  bool HasMoved; ///< The coroutine runs on another thread now.

  bool claim(uint64_t Expected) {
    return Ticket.load(std::memory_order_acquire) == Expected &&
           Ticket.compare_exchange_strong(Expected, Claimed,
                                          std::memory_order_acquire);
  }
  void leave(uint64_t New) { Ticket.store(New, std::memory_order_release); }
  void vacate() {
    Lock.Address = nullptr;
    ParkedLocks.take();
    leave(Vacant);
  }
};

/// Past this many, locks stay with the thread that took them.
Parking Lot[1024];
Relaxed<uint32_t> Extent;
Relaxed<uint64_t> Tickets;

Span<Parking> inUse() { return {Lot, Extent}; }

/// Calls \p Visit with each parking of \p Lock, claimed, and its ticket, until
/// that returns true.
template <typename Function> bool anyParking(const void *Lock, Function Visit) {
  for (Parking &Each : inUse())
    if (const uint64_t Ticket = Each.Ticket.load(std::memory_order_acquire);
        Each.Lock.Address == Lock && Ticket > Claimed && Each.claim(Ticket) &&
        Visit(Each, Ticket))
      return true;
  return false;
}

bool isThreadBound(const Parking &Its) {
  return belongsToThread(TheGraph.Uses[Its.Lock.use()]);
}

} // namespace

void *parkLocks(const Call &C) {
  Context &T = C.T;
  const uint64_t Ticket = 2 * (Tickets.add(1) + 1);
  Parking *Next = Lot;
  for (size_t Index = CoroutineWord(C.Object).depth(); Index < T.Held.size();) {
    const HeldLock &Entry = T.Held.all()[Index];
    if (Entry.isCrosslock()) {
      ++Index;
      continue;
    }
    Next = std::find_if(Next, std::end(Lot),
                        [](Parking &Each) { return Each.claim(Vacant); });
    if (Next == std::end(Lot))
      break;
    Next->Lock = Entry;
    Next->HasMoved = false;
    Next->Suspension = {labelOf(T), Entry.use(),
                        C.Ignored ? 0 : useFor(C, Entry.Identity.lockClass())};
    Extent.raiseTo(Next - Lot + 1);
    ParkedLocks.add(1);
    Next->leave(Ticket);
    T.Held.remove(Entry);
  }
  T.Time.newEpoch(); // So that findParked() is asked.
  return toPointer(Ticket);
}

void resumeLocks(Context &T, uint64_t Ticket, bool WasSuspended) {
  for (Parking &Each : inUse()) {
    if (!Each.claim(Ticket))
      continue;
    const bool Bound = isThreadBound(Each);
    // The awaiter may be about to unlock it on the first thread, so only an
    // unlock here tells.
    if (Bound && Each.Suspension.Thread.Id != T.Time.thread()) {
      Each.HasMoved = true;
      Each.leave(Ticket);
      continue;
    }
    const HeldLock Lock = Each.Lock;
    const CheckPart Suspension = Each.Suspension;
    Each.vacate();
    if (T.Held.hasRoom(T.Held.size()))
      T.Held.push(Lock.Address,
                  extendChain(T.Held.top().Chain, Lock.Address, Lock.Identity,
                              mix(Lock.use(), 0)),
                  Lock.Identity, Lock.how().under(T.Time.now().bits()));
    if (Bound && WasSuspended && Suspension.To &&
        !Lock.how().has(Usage::Reentered))
      reportCheck(Check::Coroutine, Severity::Warning, {Suspension});
  }
}

UseId findParked(const Call &C) {
  const Use &Wanted = TheGraph.Uses[C.T.Held.top().use()];
  if (C.has(abi::Recursive) || (C.Primitive == Kind::Mutex &&
                                (glibc::Mutex(C.Object).isRecursive() ||
                                 !C.T.Self.is(glibc::Mutex(C.Object).owner()))))
    return 0;
  UseId Taken = 0;
  anyParking(C.Object, [&](Parking &Its, uint64_t Ticket) {
    if (isThreadBound(Its) && !Its.HasMoved &&
        Its.Suspension.Thread.Id == C.T.Time.thread() &&
        Its.Lock.object() == C.T.Held.top().object() &&
        keepsOut(holdOf(Its.Lock).Mode, Wanted.Mode))
      Taken = Its.Lock.use();
    Its.leave(Ticket);
    return Taken != 0;
  });
  return Taken;
}

bool unlockParked(const Call &C) {
  // Several threads may have parked a lock that they read, so one's own comes
  // first.
  const auto Unlock = [&](bool Own) {
    return anyParking(C.Object, [&](Parking &Its, uint64_t Ticket) {
      const CheckPart Suspension = Its.Suspension;
      const bool Bound = isThreadBound(Its);
      if (Own ? Bound && Suspension.Thread.Id != C.T.Time.thread()
              : !Its.HasMoved) {
        Its.leave(Ticket);
        return false;
      }
      Its.vacate();
      if (const UseId At = Own || !Suspension.To
                               ? 0
                               : useFor(C, TheGraph.Uses[Suspension.To].Class))
        reportCheck(Check::Coroutine, Severity::Error,
                    {Suspension, {labelOf(C.T), 0, At}});
      return true;
    });
  };
  return Unlock(true) || Unlock(false);
}

} // namespace xrel
