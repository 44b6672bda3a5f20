//===- LibcLocks.cpp - libc's own locks, as part of cycles ----------------===//

#include "checks/LibcLocks.h"

#include "checks/Fork.h"
#include "classes/Naming.h"
#include "crossrelease/Crosslock.h"
#include "primitives/Lock.h"
#include "report/Check.h"

#include <cstdio>

namespace xrel {
namespace {

using abi::LibcStep;

/// Stand-ins for the loader's locks, whose addresses are private to glibc.
uint64_t LoaderLocks[2];

LibcLock whichLock(const void *Object) {
  if (isLoaderLock(Object))
    return toInteger(Object) == static_cast<uintptr_t>(abi::LoaderLock::Load)
               ? LibcLock::Load
               : LibcLock::List;
  return Object == stdin    ? LibcLock::Stdin
         : Object == stdout ? LibcLock::Stdout
         : Object == stderr ? LibcLock::Stderr
                            : LibcLock::Stream;
}

} // namespace

void useLibcLock(const Call &Made, LibcStep Step) {
  if (Step == LibcStep::Expects)
    StreamsAreHeld = true;
  // With no stream, fflush goes through them all.
  if (!Made.Object)
    return;
  const LibcLock Which = whichLock(Made.Object);
  const Call C =
      Made.on(isLoaderLock(Made.Object) ? &LoaderLocks[Which == LibcLock::List]
                                        : Made.Object,
              Kind::Lock);
  Context &T = C.T;
  if (Step == LibcStep::Drops) {
    release(T, C.Object);
    return;
  }
  if (!tagOf(C).label().has(Label::Chosen))
    setClassName(C, nameOf(Which).data());
  if (Step == LibcStep::Passes || Step == LibcStep::Closes) {
    mayAcquire(C, false, T.Held.size());
  } else if (acquire(C, false, Step == LibcStep::Holds).At &&
             Which == LibcLock::List && HasLostThreads) {
    checkLockAfterFork(T); // fork resets the other locks, but not this one.
  }
  if (Step == LibcStep::Closes)
    forgetObjects(C.Object, 1);
}

} // namespace xrel
