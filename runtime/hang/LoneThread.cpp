//===- LoneThread.cpp - Whether a lone thread needs watching --------------===//

#include "hang/LoneThread.h"

#include "crossrelease/Crosslock.h"
#include "hang/Sample.h"
#include "object/Glibc.h"
#include "primitives/Ownership.h"
#include "support/Probe.h"

#include <unistd.h>

namespace xrel {
namespace {

/// Remembers the last shared page, so that processes that keep waiting for each
/// other do not read /proc each time.
bool isReachedByOthers(const void *Object) {
  static Relaxed<uintptr_t> LastShared;
  const uintptr_t Page = toInteger(Object) / getpagesize();
  if (LastShared != Page && !liesInSharedMemory(Object))
    return false;
  LastShared = Page;
  return true;
}

bool isPrivateCondition(const Call &C) {
  return C.has(abi::Opaque) || !glibc::isConditionShared(C.Object) ||
         !isReachedByOthers(C.Object);
}

/// Whether a fork has left behind the holder of the lock.
bool isOrphaned(const Call &C) {
  if (!C.T.Self.hasSurvivedFork() || !C.Object)
    return false;
  if (C.Primitive != Kind::Mutex)
    return wasInUseAtFork(C.Object);
  const glibc::Mutex Lock(C.Object);
  return Lock.hasSpareBytes() && Lock.owner() && !C.T.Self.is(Lock.owner());
}

Outlook outlookOfWait(const Call &C, bool HasHadThreads) {
  if (C.has(abi::Foreign))
    return Outlook::Unknown;
  const Crosslock *State = findCrosslock(C.Object);
  bool Blocks = false;
  switch (C.Primitive) {
  case Kind::Condition:
    Blocks = isPrivateCondition(C);
    break;
  case Kind::PosixSemaphore:
    Blocks =
        !glibc::isSemaphoreShared(C.Object) || !isReachedByOthers(C.Object);
    break;
  case Kind::Semaphore:
    Blocks = true;
    break;
  // In both standard libraries it starts with its counter.
  case Kind::Latch:
    Blocks = glibc::load(*static_cast<const int *>(C.Object)) != 0;
    break;
  case Kind::Barrier:
    Blocks = State && State->Count > 1 && !isReachedByOthers(C.Object);
    break;
  case Kind::Atomic:
    return Outlook::Unknown;
  case Kind::Thread:
    return Outlook::GoesOn;
  default:
    if (HasHadThreads)
      return Outlook::Unknown;
    Blocks = C.Primitive == Kind::Future && State && State->NeedsSetter;
  }
  return Blocks && (HasHadThreads || !hasSignalHandlers()) ? Outlook::Waits
                                                           : Outlook::GoesOn;
}

} // namespace

Outlook outlookOf(const Call &C, bool HasHadThreads) {
  bool Blocks = false;
  switch (C.Where.Operation) {
  case abi::Op::Wait:
    return C.T.Blocked.Address && !C.has(abi::Timed)
               ? outlookOfWait(C, HasHadThreads)
               : Outlook::GoesOn;
  case abi::Op::Destroy:
    // glibc waits for the waiters to leave, even those that a fork left behind.
    Blocks = C.Primitive == Kind::Condition && C.Object &&
             !C.has(abi::Opaque) && C.T.Self.hasSurvivedFork() &&
             wasInUseAtFork(C.Object) && glibc::hasConditionWaiters(C.Object);
    break;
  default:
    if (C.T.Blocked.Explained)
      return Outlook::Waits;
    Blocks = isOrphaned(C);
  }
  return Blocks ? Outlook::BlocksUnannounced : Outlook::GoesOn;
}

} // namespace xrel
