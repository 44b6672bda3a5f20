//===- LibcLocks.h - libc's own locks, as part of cycles --------*- C++ -*-===//
//
// Four of glibc's locks, all recursive, can lie on a cycle with the program's:
//
//   dl_load_lock        Held around constructors in dlopen and destructors in
//                       dlclose. Also taken by dlsym, dladdr and
//                       __cxa_thread_atexit.
//   dl_load_write_lock  Held around dl_iterate_phdr's callback. Also taken by a
//                       dlopen that loads, and a dlclose that unloads.
//   a stream's          Held from flockfile to funlockfile. Also taken by each
//                       stdio call on it, unless __fsetlocking says otherwise.
//   list_all_lock       Held while fflush(NULL) takes each stream's. Also taken
//                       to open or close a stream, and to fork.
//
// The plugin says which calls do what. Here they become ordinary acquisitions,
// so that their findings are ordinary cycles. With no object, Passes is for all
// streams, and Closes only takes list_all_lock. On dl_load_write_lock, Closes
// is dlclose. A stream's lock can lie on a cycle only if the program holds one,
// so until a module that does is loaded, stdio calls are passed over.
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
