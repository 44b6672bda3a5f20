//===- Misuse.cpp - Mistakes that need no second thread -------------------===//

#include "checks/Misuse.h"

#include "classes/Naming.h"
#include "classes/Uses.h"
#include "primitives/Ownership.h"
#include "report/Reporter.h"
#include "thread/Registry.h"

namespace xrel {
namespace {

enum class Holding : uint8_t { Yes, No, Unknown };

/// Whether another thread has the lock on its stack, and is not waiting for it.
bool isHeldByOther(const Call &C) {
  bool Held = false;
  forEachThread(Phase::Running, [&](ThreadState &Other) {
    HeldSpan Locks = Other.Held.all();
    Locks.Size -= !Locks.empty() && Other.Depth.isAcquiring();
    for (const HeldLock &Entry : Locks)
      Held |= Entry.Address == C.Object && Other.Blocked.Address != C.Object;
  });
  return Held;
}

/// What the lock itself says, for one that is not on the held stack.
Holding askLock(const Call &C) {
  switch (C.Primitive) {
  case Kind::Mutex: {
    const glibc::Mutex Lock(C.Object);
    if (Lock.isProcessShared() && C.T.Self.was(Lock.owner()))
      return Holding::Unknown; // Either the parent's, or a copy of it.
    if (C.T.Self.is(Lock.owner()))
      return Holding::Yes;
    return Lock.isLocked() && !Lock.owner() ? Holding::Unknown : Holding::No;
  }
  case Kind::RwLock: {
    const glibc::RwLock Lock(C.Object);
    if (Lock.isProcessShared() && C.T.Self.was(Lock.writer()))
      return Holding::Unknown;
    if (C.T.Self.is(Lock.writer()))
      return Holding::Yes;
    return Lock.hasReaders() && !Lock.writer() ? Holding::Unknown : Holding::No;
  }
  case Kind::SpinLock:
    return glibc::isSpinLockFree(C.Object) || isHeldByOther(C)
               ? Holding::No
               : Holding::Unknown;
  default:
    return C.T.Held.isIncomplete() || C.Ignored ? Holding::Unknown
                                                : Holding::No;
  }
}

void report(const Call &C, Misuse What, ClassId Class, UseId Earlier) {
  if (const UseId At = C.Ignored ? 0 : useFor(C, Class))
    reportMisuse(What, {C.T.Time.thread(), C.T.Class}, At, Earlier);
}

void reportOnObject(const Call &C, Misuse What) {
  if (const Label Identity = labelInUse(C, tagOf(C)); Identity.checked())
    report(C, What, Identity.lockClass(), 0);
}

} // namespace

void reportRelock(const Call &C, Acquired Taken) {
  const bool Fails =
      C.Primitive == Kind::Mutex
          ? glibc::Mutex(C.Object).checksRelock()
          : C.Primitive == Kind::RwLock &&
                TheGraph.Uses[Taken.Earlier].Mode == Access::Exclusive;
  if (Fails && !C.has(abi::Unchecked))
    return;
  reportMisuse(Misuse::Relock, {C.T.Time.thread(), C.T.Class}, Taken.At,
               Taken.Earlier);
  if (!Fails)
    C.T.Blocked.Explained = true;
}

void checkUnlock(const Call &C) {
  if (!C.Object || (C.Primitive == Kind::Mutex && !C.has(abi::Unchecked) &&
                    glibc::Mutex(C.Object).checksUnlock()))
    return;
  // Nothing shows who holds a library's own kind of lock, and it may have been
  // taken by uninstrumented code.
  if (C.Primitive >= Kind::Lock && !C.has(abi::Annotated))
    return;
  if (askLock(C) == Holding::No)
    reportOnObject(C, Misuse::UnlockUnheld);
}

void checkDestroy(const Call &C) {
  if (const HeldLock *Entry = C.T.Held.find(C.Object)) {
    if (!Entry->isCrosslock() && isStillHeld(C.T, *Entry))
      report(C, Misuse::DestroyHeld, Entry->Identity.lockClass(), Entry->use());
    // If destroying fails, the lock is still there to be unlocked.
    if (C.Primitive == Kind::Lock)
      C.T.Held.markIncomplete();
    return C.T.Held.remove(*Entry);
  }
  // A robust mutex stays locked when its owner dies, as does any after a fork.
  if (C.Primitive == Kind::Mutex && !Owner::hasForked() &&
      glibc::Mutex(C.Object).hasSpareBytes() &&
      glibc::Mutex(C.Object).owner() && glibc::Mutex(C.Object).isLocked())
    reportOnObject(C, Misuse::DestroyHeld);
}

void checkFree(const Call &C, size_t Size) {
  const HeldSpan Held = C.T.Held.all();
  for (const HeldLock *Entry = Held.end(); Entry-- != Held.begin();) {
    if (toInteger(Entry->Address) - toInteger(C.Object) >= Size)
      continue;
    const Use &How = TheGraph.Uses[Entry->use()];
    // In C++ this ends the mutex's life. C programs free held ones harmlessly.
    if (C.has(abi::Unchecked) && How.Primitive <= Kind::RwLock &&
        !How.Reentered && isStillHeld(C.T, *Entry))
      report(C.on(Entry->Address, How.Primitive), Misuse::DestroyHeld,
             How.Class, Entry->use());
    C.T.Held.remove(*Entry);
  }
}

void checkAssertion(const Call &C, bool ShouldHold) {
  if (const HeldLock *Entry = C.T.Held.find(C.Object);
      Entry && isStillHeld(C.T, *Entry)) {
    if (!ShouldHold)
      report(C, Misuse::AssertNotHeld, Entry->Identity.lockClass(),
             Entry->use());
    return;
  }
  if (C.Object && askLock(C) == (ShouldHold ? Holding::No : Holding::Yes))
    reportOnObject(C, ShouldHold ? Misuse::AssertHeld : Misuse::AssertNotHeld);
}

} // namespace xrel
