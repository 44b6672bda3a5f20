//===- Misuse.cpp - Mistakes that need no second thread -------------------===//

#include "checks/Misuse.h"

#include "checks/Coroutine.h"
#include "checks/Evidence.h"
#include "classes/Naming.h"
#include "classes/Uses.h"
#include "primitives/Ownership.h"
#include "support/Strings.h"
#include "support/System.h"

#include <sys/syscall.h>
#include <unistd.h>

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

void report(const Call &C, Check What, ClassId Class, UseId Earlier) {
  if (const UseId At = C.Ignored ? 0 : useFor(C, Class))
    reportCheck(What, Severity::Error, {{labelOf(C.T), Earlier, At}});
}

void reportOnObject(const Call &C, Check What) {
  if (const Label Identity = labelInUse(C, tagOf(C)); Identity.checked())
    report(C, What, Identity.lockClass(), 0);
}

/// glibc does nothing to an rwlock that is destroyed, so this is left in it.
constexpr uint64_t DestroyedMark = 0xde5740ed00000000;

void markDestroyed(const Call &C) {
  const Tag Of = spareBytesOf(C.Object, Kind::RwLock);
  if (const Label Identity = Of.label();
      Identity.checked() && isNative(Identity)) {
    // No cache knows this label, so the next acquisition is looked at.
    *Of.LabelWord =
        Label(Identity.lockClass(), C.Names.Serials.next(), Label::Used).bits();
    *Of.ChainWord = DestroyedMark;
  }
}

/// A library's lock may work as a semaphore, which one thread takes and another
/// releases. A new life ends the taker's hold.
void endOthersHold(const Call &C) {
  const Tag Of = tagOf(C);
  const Label Identity = Of.label();
  bool Held = false;
  forEachThread(Phase::Running, [&](ThreadState &Other) {
    for (const HeldLock &Entry : Other.Held.all())
      Held |= Entry.Address == C.Object &&
              TheGraph.Uses[Entry.use()].Mode == Access::Exclusive;
  });
  if (Held && Identity.checked() && isNative(Identity))
    *Of.LabelWord =
        Label(Identity.lockClass(), C.Names.Serials.next(), Label::Used).bits();
}

/// Memcheck would blame the program for a look at memory that is not set yet.
bool mayReadUnsetMemory() {
  enum Answer : uint8_t { Unknown, Yes, No };
  static Relaxed<Answer> Known;
  if (Known == Unknown)
    Known = contains(environmentValue("LD_PRELOAD"), "vgpreload") ? No : Yes;
  return Known == Yes;
}

} // namespace

bool belongsToThread(const Use &How) {
  return How.Primitive == Kind::Lock
             ? startsWith(How.Call, "std::")
             : How.Primitive != Kind::None && How.Primitive <= Kind::SpinLock;
}

bool isNotHeld(const Call &C) { return askLock(C) == Holding::No; }

void reportRelock(const Call &C, Acquired Taken) {
  const bool Fails =
      C.Primitive == Kind::Mutex
          ? glibc::Mutex(C.Object).checksRelock()
          : C.Primitive == Kind::RwLock &&
                TheGraph.Uses[Taken.Earlier].Mode == Access::Exclusive;
  if (Fails && !C.has(abi::Unchecked))
    return;
  reportCheck(Check::Relock, Severity::Error,
              {{labelOf(C.T), Taken.Earlier, Taken.At}});
  if (!Fails)
    C.T.Blocked.Explained = true;
}

void checkUnlock(const Call &C) {
  if (ParkedLocks && unlockParked(C))
    return;
  if (!C.Object || (C.Primitive == Kind::Mutex && !C.has(abi::Unchecked) &&
                    glibc::Mutex(C.Object).checksUnlock()))
    return;
  // Nothing shows who holds a library's own kind of lock, and it may have been
  // taken by uninstrumented code.
  if (C.Primitive >= Kind::Lock && !C.has(abi::Annotated)) {
    if (C.Primitive == Kind::Lock && !C.T.Held.isIncomplete())
      endOthersHold(C);
    return;
  }
  if (askLock(C) == Holding::No)
    reportOnObject(C, Check::UnlockUnheld);
}

void checkDestroy(const Call &C) {
  if (C.Primitive == Kind::RwLock && !C.T.Held.find(C.Object))
    return markDestroyed(C);
  if (const HeldLock *Entry = C.T.Held.find(C.Object)) {
    if (!Entry->isCrosslock() && isStillHeld(C.T, *Entry))
      report(C, Check::DestroyHeld, Entry->Identity.lockClass(), Entry->use());
    // If destroying fails, the lock is still there to be unlocked.
    if (C.Primitive == Kind::Lock)
      C.T.Held.markIncomplete();
    return C.T.Held.remove(*Entry);
  }
  // A robust mutex stays locked when its owner dies, as does any after a fork.
  if (C.Primitive == Kind::Mutex && !Owner::hasForked() &&
      glibc::Mutex(C.Object).hasSpareBytes() &&
      glibc::Mutex(C.Object).owner() && glibc::Mutex(C.Object).isLocked())
    reportOnObject(C, Check::DestroyHeld);
}

void checkFailedLock(const Context &T, const void *Lock) {
  const HeldLock &Tried = T.Held.top();
  if (Tried.Address == Lock &&
      TheGraph.Uses[Tried.use()].Primitive == Kind::Mutex &&
      glibc::Mutex(Lock).isDestroyed())
    reportCheck(Check::UseDestroyed, Severity::Error,
                {{labelOf(T), 0, Tried.use()}});
}

void checkRwLockAlive(const Call &C) {
  const Tag Of = spareBytesOf(C.Object, Kind::RwLock);
  if (!Of || *Of.ChainWord != DestroyedMark || C.Ignored ||
      !isNative(Of.label()))
    return;
  if (const UseId At =
          useFor(C, Of.label().lockClass(),
                 C.has(abi::Shared) ? Access::Shared : Access::Exclusive))
    reportCheck(Check::UseDestroyed, Severity::Warning,
                {{labelOf(C.T), 0, At}});
}

bool looksHeld(const Context &T, const void *Lock, Kind Primitive) {
  if (T.Held.find(Lock))
    return true;
  return Primitive == Kind::Mutex && Lock && mayReadUnsetMemory() &&
         glibc::Mutex(Lock).isLocked() && glibc::Mutex(Lock).owner() > 0 &&
         glibc::Mutex(Lock).spareBytes().label().has(Label::Used);
}

void checkInit(const Call &C) {
  if (C.Primitive > Kind::RwLock)
    return;
  const glibc::RwLock AsRwLock(C.Object);
  const pid_t Holder =
      C.Primitive == Kind::Mutex ? glibc::Mutex(C.Object).owner()
      : AsRwLock.writer() || !AsRwLock.hasReaders() ? AsRwLock.writer()
                                                    : C.T.Self.id();
  // The child of a fork does this on purpose. Its locks name the parent's
  // threads.
  if (Holder <= 0 || syscall(SYS_tgkill, getpid(), Holder, 0) != 0 ||
      (C.Primitive == Kind::RwLock && Owner::hasForked()))
    return;
  forEachThread(Phase::Running, [&](ThreadState &Other) {
    for (const HeldLock &Entry : Other.Held.all()) {
      const UseId Taken = Entry.use();
      if (Other.Self.id() != Holder || Entry.Address != C.Object || !Taken ||
          C.Ignored)
        continue;
      const UseId At = useFor(C, TheGraph.Uses[Taken].Class);
      // A lock on the stack or the heap can go away without a call.
      if (At && &Other == &C.T)
        reportCheck(Check::InitHeld,
                    locate(C.Object).In ? Severity::Error : Severity::Warning,
                    {{labelOf(C.T), Taken, At}});
      else if (At)
        reportCheck(Check::InitHeld, Severity::Error,
                    {{labelOf(C.T), 0, At}, {labelOf(Other), 0, Taken}});
    }
  });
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
      report(C.on(Entry->Address, How.Primitive), Check::DestroyHeld, How.Class,
             Entry->use());
    C.T.Held.remove(*Entry);
  }
}

void checkAssertion(const Call &C, bool ShouldHold) {
  if (const HeldLock *Entry = C.T.Held.find(C.Object);
      Entry && isStillHeld(C.T, *Entry)) {
    if (!ShouldHold)
      report(C, Check::AssertNotHeld, Entry->Identity.lockClass(),
             Entry->use());
    return;
  }
  if (C.Object && askLock(C) == (ShouldHold ? Holding::No : Holding::Yes))
    reportOnObject(C, ShouldHold ? Check::AssertHeld : Check::AssertNotHeld);
}

} // namespace xrel
