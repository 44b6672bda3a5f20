//===- General.cpp - The hooks that go the long way -----------------------===//

#include "hooks/Hooks.h"

#include "hooks/Operations.h"
#include "hooks/Process.h"
#include "object/Globals.h"
#include "report/Homes.h"
#include "thread/Crosslocks.h"
#include "thread/Locks.h"
#include "thread/Misuse.h"
#include "thread/Scope.h"
#include "thread/Waits.h"

#include <cerrno>

namespace xrel {
namespace {

using abi::Op;

Call makeCall(ThreadState &T, void *Object, abi::Site *Where, Caller From,
              Kind Primitive) {
  const uint64_t Path = pathOf(T, Where, From);
  T.LastHint = 0;
  return {T, Object, Primitive, recordOf(*Where), From, Path};
}

/// Operations in the library are told apart by the user's call that led there.
Call makeCall(ThreadState &T, void *Object, abi::Site *Where, Caller From) {
  if (Where->Flags & abi::InLibrary)
    T.LastHint = T.Origin;
  return makeCall(T, Object, Where, From, Where->Primitive);
}

} // namespace

void *onOtherBefore(void *Object, void *Extra, abi::Site *Where, Caller From) {
  const Op Operation = Where->Operation;
  if (Operation == Op::Start) {
    startByToken(Object);
    return nullptr;
  }
  if (Operation == Op::Exit)
    return toPointer(static_cast<unsigned>(
                         finishProcess(static_cast<int>(toInteger(Extra)))) +
                     uintptr_t{1});
  const Scope Inside;
  ThreadState *T = Inside.thread();
  if (!T)
    return nullptr;
  const Call C = makeCall(*T, Object, Where, From);
  void *Result = nullptr;
  if (!beforeAnywhere(C, Operation, Extra, Result)) {
    if (T->OpaqueDepth) {
      beforeInside(C, Operation, Extra);
    } else {
      T->InnerLock = nullptr;
      before(C, Operation, Extra);
    }
  }
  T->OpaqueDepth += (Where->Flags & abi::Opaque) != 0;
  return Result;
}

void *onOtherAfter(void *Object, void *Extra, abi::Site *Where, Caller From) {
  const Scope Inside;
  ThreadState *T = Inside.thread();
  if (!T)
    return nullptr;
  if (Where->Flags & abi::Opaque && T->OpaqueDepth)
    --T->OpaqueDepth;
  const Call C = makeCall(*T, Object, Where, From);
  if (Where->Operation == Op::Spawn)
    endSpawn(C, toInteger(Extra));
  else if (Where->Operation == Op::Fresh)
    forgetObjects(Object, toInteger(Extra));
  else if (Where->Operation == Op::Init)
    initialize(C, toInteger(Extra));
  else if (!T->OpaqueDepth)
    return after(C, Where->Operation, Extra != nullptr);
  else if (Where->Operation == Op::TryLock && Extra)
    lockedInside(*T, Object);
  // An initializer that ran unchecked may matter to others all the same.
  return Where->Operation == Op::Once ? T : nullptr;
}

void *onNewChain(void *Object, abi::Site *Where, Caller From, Kind Primitive,
                 bool Shared) {
  const Scope Inside;
  if (ThreadState *T = Inside.thread()) {
    if (T->OpaqueDepth)
      lockedInside(*T, Object);
    else
      lock(makeCall(*T, Object, Where, From, Primitive), Shared);
  }
  return nullptr;
}

void *onOtherUnlock(void *Object, abi::Site *Where, Caller From,
                    Kind Primitive) {
  const Scope Inside;
  if (ThreadState *T = Inside.thread()) {
    if (T->OpaqueDepth)
      droppedInsideWait(*T, Object);
    else
      release(makeCall(*T, Object, Where, From, Primitive));
  }
  return nullptr;
}

void *onLockFailed(void *Object, void *Extra, abi::Site *, Caller) {
  const Scope Inside;
  ThreadState *T = Inside.thread();
  // A robust mutex whose owner died is taken all the same.
  if (T && !T->OpaqueDepth && !T->IgnoreDepth &&
      static_cast<int>(toInteger(Extra)) != EOWNERDEAD)
    abandon(*T, Object);
  return nullptr;
}

void *onOtherInit(void *Object, abi::Site *Where, Caller From) {
  const Scope Inside;
  if (ThreadState *T = Inside.thread())
    initialize(makeCall(*T, Object, Where, From, Kind::Mutex), 0);
  return nullptr;
}

void *onHint(void *Object, void *, abi::Site *Where, Caller) {
  ThreadState *T = CurrentThread;
  if (!T || !cachedSiteId(*Where)) {
    const Scope Inside;
    if (!(T = Inside.thread()))
      return nullptr;
    copySite(*Where);
  }
  const uint32_t Site = cachedSiteId(*Where);
  T->Hints[T->HintCount++ % std::size(T->Hints)] = {toInteger(Object), Site};
  // The hints on the way into a wrapper together name the call.
  T->LastHint = Where->Flags & abi::WrapperPlace ? T->LastHint : Site;
  return nullptr;
}

void *onOrigin(void *, void *, abi::Site *Where, Caller) {
  ThreadState *T = CurrentThread;
  if (Where && (!T || !cachedSiteId(*Where))) {
    const Scope Inside;
    if ((T = Inside.thread()))
      copySite(*Where);
  }
  if (!T || T->Busy)
    return nullptr;
  T->Origin = Where ? cachedSiteId(*Where) : 0;
  // A hint for memory since freed must not name what is about to be made there.
  if (Where && Where->Key)
    T->HintCount = 0;
  return nullptr;
}

void *onGlobals(void *Object, void *Extra, abi::Site *, Caller) {
  const Scope Inside;
  registerGlobals(static_cast<const abi::Global *>(Object), toInteger(Extra));
  return nullptr;
}

void *onHomes(void *Object, void *Extra, abi::Site *, Caller) {
  const Scope Inside;
  registerHomes({static_cast<const abi::Home *>(Object), toInteger(Extra)});
  return nullptr;
}

void *onRoutine(void *Object, void *Extra, abi::Site *, Caller) {
  if (Object)
    wrapRoutine(*static_cast<ThreadState *>(Object),
                static_cast<void **>(Extra));
  return nullptr;
}

} // namespace xrel
