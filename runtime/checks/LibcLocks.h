//===- LibcLocks.h - libc's own locks, as part of cycles --------*- C++ -*-===//
//
// glibc runs the program's code under three of its locks, all recursive:
//
//   dl_load_lock        Held around constructors in dlopen and destructors in
//                       dlclose. Also taken by dlsym, dladdr and
//                       __cxa_thread_atexit.
//   dl_load_write_lock  Held around dl_iterate_phdr's callback. Also taken by
//                       dlopen and dlclose.
//   a stream's          Held from flockfile to funlockfile. Also taken by each
//                       stdio call on it.
//
// The plugin says which calls do what. Here they become ordinary acquisitions,
// so that their findings are ordinary cycles. A stream's lock can lie on a
// cycle only if the program holds one, so until a module that does is loaded,
// stdio calls are passed over.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_CHECKS_LIBCLOCKS_H
#define XREL_CHECKS_LIBCLOCKS_H

#include "crossrelease/Context.h"

namespace xrel {

[[gnu::visibility("hidden")]] inline Relaxed<bool> StreamsAreHeld;

inline bool isLoaderLock(const void *Object) {
  return Object &&
         toInteger(Object) <= static_cast<uintptr_t>(abi::LoaderLock::List);
}

/// Whether useLibcLock() has anything to do.
inline bool concernsLibcLock(const void *Object, abi::LibcStep Step) {
  return StreamsAreHeld || isLoaderLock(Object) ||
         Step == abi::LibcStep::Expects;
}

void useLibcLock(const Call &C, abi::LibcStep Step);

} // namespace xrel

#endif // XREL_CHECKS_LIBCLOCKS_H
