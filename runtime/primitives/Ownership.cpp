//===- Ownership.cpp - Asking a lock who holds it -------------------------===//

#include "primitives/Ownership.h"

#include "object/Glibc.h"
#include "object/ObjectTable.h"
#include "primitives/Holds.h"
#include "support/Probe.h"

namespace xrel {
namespace {

bool staysWithParent(const HeldLock &Entry) {
  const void *Lock = Entry.Address;
  switch (TheGraph.Uses[Entry.use()].Primitive) {
  case Kind::Once:
  case Kind::Callback:
    return false;
  case Kind::Mutex:
    if (isMapped(Lock) && !glibc::Mutex(Lock).isProcessShared())
      return false;
    break;
  case Kind::RwLock:
    if (isMapped(Lock) && !glibc::RwLock(Lock).isProcessShared())
      return false;
    break;
  default:
    break;
  }
  return liesInSharedMemory(Lock);
}

bool hasNewLife(const HeldLock &Entry) {
  const ObjectRecord *Record = findObject(Entry.Address);
  const uint64_t Serial = Record ? Label(Record->LabelWord.get()).serial() : 0;
  return Serial && Serial != Entry.Identity.serial();
}

} // namespace

bool isStillHeld(const Context &T, const HeldLock &Entry) {
  const Use &How = TheGraph.Uses[Entry.use()];
  if (How.Primitive == Kind::Lock && hasNewLife(Entry))
    return false;
  const std::string_view Call = How.Call;
  const bool LibcOnce = Call == "pthread_once" || Call == "call_once";
  if (How.Primitive > Kind::SpinLock && !LibcOnce)
    return !isHoldRefuted(T, Entry.Address);
  if (!isMapped(Entry.Address))
    return false;
  if (LibcOnce)
    return glibc::isOnceRunning(Entry.Address);
  if (How.Primitive == Kind::SpinLock)
    return !glibc::isSpinLockFree(Entry.Address);
  if (How.Primitive == Kind::RwLock) {
    const glibc::RwLock Lock(Entry.Address);
    return How.Mode == Access::Exclusive ? T.Self.is(Lock.writer())
                                         : Lock.hasReaders();
  }
  return T.Self.is(glibc::Mutex(Entry.Address).owner());
}

bool dropStaleLocks(Context &T, ClassId To) {
  bool Dropped = false;
  while (const HeldLock *Source = innermostSource(T.Held.all())) {
    const ClassId From = Source->Identity.lockClass();
    const EdgeId Known = TheGraph.findEdge(From, To);
    if ((Known && (From == To || !TheGraph.Edges[Known].has(Edge::Risky))) ||
        isStillHeld(T, *Source))
      break;
    T.Held.remove(*Source);
    Dropped = true;
  }
  return Dropped;
}

bool leavesLocks(const Context &T) {
  for (const HeldLock &Entry : T.Held.all())
    if (!Entry.isCrosslock() && isStillHeld(T, Entry) &&
        (TheGraph.Uses[Entry.use()].Primitive != Kind::Mutex ||
         !glibc::Mutex(Entry.Address).isRobust()))
      return true;
  return false;
}

void dropParentsLocks(Context &T) {
  const HeldSpan Held = T.Held.all();
  for (const HeldLock *Entry = Held.end(); Entry-- != Held.begin();)
    if (staysWithParent(*Entry)) {
      T.Held.remove(*Entry);
      T.Held.markIncomplete(); // The child may yet release it for the parent.
    }
}

} // namespace xrel
