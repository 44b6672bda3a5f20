//===- LibcLocks.cpp - libc's own locks, as part of cycles ----------------===//

#include "checks/LibcLocks.h"

#include "checks/Fork.h"
#include "classes/Naming.h"
#include "crossrelease/Crosslock.h"
#include "primitives/Lock.h"
#include "report/Check.h"

#include <cstdio>
#include <stdio_ext.h>

namespace xrel {
namespace {

using abi::LibcStep;

/// Stand-ins for the locks whose addresses are private to glibc.
uint64_t LoadLock, ListLock, StreamsLock;

/// Until some dlopen may have loaded a module, dlclose has none to unload.
Relaxed<bool> MayHaveLoaded;

/// Open streams that the program has held, as far as they fit.
Relaxed<const void *> HeldStreams[64];

Relaxed<const void *> &slotOf(const void *Stream) {
  return HeldStreams[mix(toInteger(Stream), 0) % std::size(HeldStreams)];
}

bool isStandard(const void *Stream) {
  return Stream == stdin || Stream == stdout || Stream == stderr;
}

bool locksItself(const void *Stream) {
  return __fsetlocking(static_cast<FILE *>(const_cast<void *>(Stream)),
                       FSETLOCKING_QUERY) == FSETLOCKING_INTERNAL;
}

std::string_view nameOfLock(const void *Lock) {
  // Its cycles all pass through a stream's lock, by which suppressions know
  // them.
  if (Lock == &StreamsLock)
    return "libc's list_all_lock";
  return nameOf(Lock == &LoadLock   ? LibcLock::Load
                : Lock == &ListLock ? LibcLock::List
                : Lock == stdin     ? LibcLock::Stdin
                : Lock == stdout    ? LibcLock::Stdout
                : Lock == stderr    ? LibcLock::Stderr
                                    : LibcLock::Stream);
}

/// \p Made as a call on \p Lock, which has its name from now on.
Call on(const Call &Made, const void *Lock) {
  const Call C = Made.on(Lock, Kind::Lock);
  if (!tagOf(C).label().has(Label::Chosen))
    setClassName(C, nameOfLock(Lock).data());
  return C;
}

void pass(const Call &Made, const void *Lock) {
  mayAcquire(on(Made, Lock), false, Made.T.Held.size());
}

void useLoaderLock(const Call &Made, const void *Lock, LibcStep Step) {
  const bool IsList = Lock == &ListLock;
  if (Step == LibcStep::Drops) {
    release(Made.T, Lock);
  } else if (Step == LibcStep::Holds) {
    // fork resets the other locks, but not that of the list.
    if (acquire(on(Made, Lock), false).At && IsList && HasLostThreads)
      checkLockAfterFork(Made.T);
  } else if (Step == LibcStep::Passes || MayHaveLoaded) {
    MayHaveLoaded.raiseTo(IsList);
    pass(Made, Lock);
  }
}

void passAllStreams(const Call &Made) {
  acquire(on(Made, &StreamsLock), false);
  for (const FILE *Stream : {stdin, stdout, stderr})
    if (Stream && locksItself(Stream))
      pass(Made, Stream);
  // These may be closed at any moment, so they are not looked into.
  for (const Relaxed<const void *> &Slot : HeldStreams)
    if (const void *Stream = Slot)
      pass(Made, Stream);
  release(Made.T, &StreamsLock);
}

void useStream(const Call &Made, const void *Stream, LibcStep Step) {
  if (Step == LibcStep::Drops) {
    release(Made.T, Stream);
  } else if (Step == LibcStep::Holds || Step == LibcStep::Tried) {
    acquire(on(Made, Stream), false, Step == LibcStep::Holds);
    if (!isStandard(Stream) && locksItself(Stream) && slotOf(Stream) != Stream)
      slotOf(Stream) = Stream;
  } else if (locksItself(Stream)) {
    pass(Made, Stream);
  }
  if (Step == LibcStep::Closes) {
    slotOf(Stream).replace(Stream, nullptr);
    forgetObjects(Stream, 1);
  }
}

} // namespace

void useLibcLock(const Call &Made, LibcStep Step) {
  if (Step == LibcStep::Expects)
    StreamsAreHeld = true;
  if (isLoaderLock(Made.Object)) {
    const auto Which = static_cast<abi::LoaderLock>(toInteger(Made.Object));
    return useLoaderLock(
        Made, Which == abi::LoaderLock::Load ? &LoadLock : &ListLock, Step);
  }
  if (Step == LibcStep::Closes)
    pass(Made, &StreamsLock);
  if (Made.Object)
    useStream(Made, Made.Object, Step);
  else if (Step == LibcStep::Passes)
    passAllStreams(Made);
}

} // namespace xrel
