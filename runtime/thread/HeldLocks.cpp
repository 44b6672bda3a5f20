//===- HeldLocks.cpp - The locks that a thread holds ----------------------===//

#include "thread/HeldLocks.h"

#include "object/Glibc.h"
#include "object/ObjectTable.h"
#include "support/Probe.h"
#include "thread/Checker.h"
#include "thread/Fork.h"

#include <unistd.h>

namespace xrel {

bool hasRoom(ThreadState &T) {
  const size_t Depth = T.held().Size;
  if (Depth < capacity(Limit::HeldLocks)) {
    recordPeak(Limit::HeldLocks, Depth + 1);
    return true;
  }
  reportLimit(Limit::HeldLocks);
  T.Incomplete = true;
  return false;
}

HeldLock *findHeld(ThreadState &T, const void *Address) {
  const auto Find = [&](const void *Wanted) -> HeldLock * {
    for (HeldLock *Entry = T.Top; Entry != T.Held; --Entry)
      if (Entry->Address == Wanted)
        return Entry;
    return nullptr;
  };
  if (HeldLock *Entry = Find(Address))
    return Entry;
  for (const auto &Alias : T.Aliases)
    if (Address && Alias.Inner == Address)
      return Find(Alias.Outer);
  return nullptr;
}

void remove(ThreadState &T, HeldLock &Entry) {
  HeldLock *Top = T.Top;
  for (HeldLock *Slot = &Entry; Slot != Top; ++Slot) {
    *Slot = Slot[1];
    // What is held below has changed, and so has the chain.
    Slot->Chain = extendChain(Slot[-1].Chain, Slot->Address, Slot->Identity,
                              uint64_t{Slot->use()} << 44);
  }
  T.Top = Top - 1;
}

bool isOwner(const ThreadState &T, pid_t Owner) {
  // The id is out of date in a child whose fork handlers have not run.
  return Owner == T.Tid ||
         (Owner && (isFormerTid(T, Owner) ||
                    (&T == CurrentThread && Owner == gettid())));
}

bool isStillHeld(const ThreadState &T, const HeldLock &Entry) {
  const Use &How = TheGraph.Uses[Entry.use()];
  const std::string_view Call = How.Call;
  const bool LibcOnce = Call == "pthread_once" || Call == "call_once";
  if (How.Primitive > Kind::SpinLock && !LibcOnce)
    return true;
  if (!isMapped(Entry.Address))
    return false;
  if (LibcOnce)
    return glibc::isOnceRunning(Entry.Address);
  if (How.Primitive == Kind::SpinLock)
    return !glibc::isSpinLockFree(Entry.Address);
  if (How.Primitive == Kind::RwLock) {
    const glibc::RwLock Lock(Entry.Address);
    return How.Mode == Access::Exclusive ? isOwner(T, Lock.writer())
                                         : Lock.hasReaders();
  }
  return isOwner(T, glibc::Mutex(Entry.Address).owner());
}

bool leavesLocks(ThreadState &T) {
  for (const HeldLock &Entry : T.held())
    if (!Entry.Identity.has(Label::Gate) && isStillHeld(T, Entry) &&
        (TheGraph.Uses[Entry.use()].Primitive != Kind::Mutex ||
         !glibc::Mutex(Entry.Address).isRobust()))
      return true;
  return false;
}

bool isStillGate(const ThreadState &T, const HeldLock &Entry) {
  const ObjectRecord *Record = findObject(Entry.Address);
  const Event *State = Record ? Record->event() : nullptr;
  return State && Stamp::fromBits(State->Holder).thread() == T.Id;
}

void describe(const ThreadState &T, Span<HeldLock> Held, const HeldLock *Except,
              HoldList &Out) {
  Out.Count = Out.Truncated = 0;
  for (const HeldLock &Entry : Held) {
    if (&Entry == Except)
      continue;
    const Use &How = TheGraph.Uses[Entry.use()];
    if (!How.Reentered &&
        (!Entry.Identity.has(Label::Gate) || isStillGate(T, Entry)))
      Out.add({Entry.object(), How.Class, How.Mode, How.Primitive});
    if (Out.Truncated)
      return;
  }
}

} // namespace xrel
