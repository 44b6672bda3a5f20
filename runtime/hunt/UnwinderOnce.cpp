//===- UnwinderOnce.cpp - Keeping our own unwinder out of the graph -------===//
//
// The unwinder that is linked into this library calls pthread_once, which the
// library also intercepts. The linker sends those calls here instead.
//
//===----------------------------------------------------------------------===//

#include <pthread.h>

/// The initializer fills a table of constants, so it may run twice.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" int __wrap_pthread_once(pthread_once_t *Flag, void (*Initialize)()) {
  // Acquire and release: whoever sees the flag sees the table.
  if (!__atomic_load_n(Flag, __ATOMIC_ACQUIRE)) {
    Initialize();
    __atomic_store_n(Flag, 1, __ATOMIC_RELEASE);
  }
  return 0;
}
