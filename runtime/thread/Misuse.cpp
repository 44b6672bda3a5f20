//===- Misuse.cpp - Mistakes that need no second thread -------------------===//

#include "thread/Misuse.h"

#include "object/Glibc.h"
#include "report/Reporter.h"
#include "thread/Checker.h"
#include "thread/Fork.h"
#include "thread/HeldLocks.h"
#include "thread/Naming.h"
#include "thread/Registry.h"

namespace xrel {
namespace {

enum class Holding : uint8_t { Yes, No, Unknown };

/// Whether another thread has the lock on its stack, and is not waiting for it.
bool isHeldByOther(const Call &C) {
  bool Held = false;
  forEachThread(Phase::Running, [&](ThreadState &Other) {
    for (const HeldLock &Entry : Other.held())
      Held |= Entry.Address == C.Object && Other.Blocked.Address != C.Object;
  });
  return Held;
}

/// What the lock itself says, for one that is not on the held stack.
Holding askLock(const Call &C) {
  switch (C.Primitive) {
  case Kind::Mutex: {
    const glibc::Mutex Lock(C.Object);
    if (Lock.isProcessShared() && isFormerTid(C.T, Lock.owner()))
      return Holding::Unknown; // Either the parent's, or a copy of it.
    if (isOwner(C.T, Lock.owner()))
      return Holding::Yes;
    return Lock.isLocked() && !Lock.owner() ? Holding::Unknown : Holding::No;
  }
  case Kind::RwLock: {
    const glibc::RwLock Lock(C.Object);
    if (Lock.isProcessShared() && isFormerTid(C.T, Lock.writer()))
      return Holding::Unknown;
    if (isOwner(C.T, Lock.writer()))
      return Holding::Yes;
    return Lock.hasReaders() && !Lock.writer() ? Holding::Unknown : Holding::No;
  }
  case Kind::SpinLock:
    return glibc::isSpinLockFree(C.Object) || isHeldByOther(C)
               ? Holding::No
               : Holding::Unknown;
  default:
    return C.T.Incomplete || C.T.IgnoreDepth ? Holding::Unknown : Holding::No;
  }
}

void report(const Call &C, Misuse What, ClassId Class, UseId Earlier) {
  if (const UseId At = C.T.IgnoreDepth ? 0 : useFor(C, Class))
    reportMisuse(What, {C.T.Id, C.T.Class}, At, Earlier);
}

void reportOnObject(const Call &C, Misuse What) {
  if (const Label Identity = labelInUse(C, tagOf(C)); Identity.checked())
    report(C, What, Identity.lockClass(), 0);
}

} // namespace

void reportRelock(const Call &C, UseId At, const HeldLock &Earlier) {
  const bool Fails =
      C.Primitive == Kind::Mutex
          ? glibc::Mutex(C.Object).checksRelock()
          : C.Primitive == Kind::RwLock &&
                TheGraph.Uses[Earlier.use()].Mode == Access::Exclusive;
  if (Fails && !C.Site.has(abi::Unchecked))
    return;
  reportMisuse(Misuse::Relock, {C.T.Id, C.T.Class}, At, Earlier.use());
  if (!Fails)
    C.T.Blocked.Explained = true;
}

void release(const Call &C) {
  if (HeldLock *Entry = findHeld(C.T, C.Object))
    return remove(C.T, *Entry);
  if (!C.Object || (C.Primitive == Kind::Mutex && !C.Site.has(abi::Unchecked) &&
                    glibc::Mutex(C.Object).checksUnlock()))
    return;
  // Nothing shows who holds a library's own kind of lock, and it may have been
  // taken by uninstrumented code.
  if (C.Primitive >= Kind::Lock && !C.Site.has(abi::Annotated))
    return;
  if (askLock(C) == Holding::No)
    reportOnObject(C, Misuse::UnlockUnheld);
}

void checkDestroy(const Call &C) {
  if (HeldLock *Entry = findHeld(C.T, C.Object)) {
    if (!Entry->Identity.has(Label::Gate) && isStillHeld(C.T, *Entry))
      report(C, Misuse::DestroyHeld, Entry->Identity.lockClass(), Entry->use());
    // If destroying fails, the lock is still there to be unlocked.
    C.T.Incomplete |= C.Primitive == Kind::Lock;
    return remove(C.T, *Entry);
  }
  // A robust mutex stays locked when its owner dies, as does any after a fork.
  if (C.Primitive == Kind::Mutex && !hasForked() &&
      glibc::Mutex(C.Object).hasSpareBytes() &&
      glibc::Mutex(C.Object).owner() && glibc::Mutex(C.Object).isLocked())
    reportOnObject(C, Misuse::DestroyHeld);
}

void checkFree(const Call &C, size_t Size) {
  for (HeldLock *Entry = C.T.Top; Entry != C.T.Held; --Entry) {
    if (toInteger(Entry->Address) - toInteger(C.Object) >= Size)
      continue;
    const Use &How = TheGraph.Uses[Entry->use()];
    // In C++ this ends the mutex's life. C programs free held ones harmlessly.
    if (C.Site.has(abi::Unchecked) && How.Primitive <= Kind::RwLock &&
        !How.Reentered && isStillHeld(C.T, *Entry))
      report(C.on(Entry->Address, How.Primitive), Misuse::DestroyHeld,
             How.Class, Entry->use());
    remove(C.T, *Entry);
  }
}

void checkAssertion(const Call &C, bool ShouldHold) {
  if (const HeldLock *Entry = findHeld(C.T, C.Object);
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
