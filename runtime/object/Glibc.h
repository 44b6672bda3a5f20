//===- Glibc.h - What the runtime reads in glibc's primitives ---*- C++ -*-===//
//
// The layouts come from glibc's public headers, and are part of its ABI because
// static initializers depend on them. All reading of glibc's primitives is in
// this file.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_OBJECT_GLIBC_H
#define XREL_OBJECT_GLIBC_H

#include "object/Label.h"

#include <algorithm>
#include <climits>
#include <cstring>
#include <pthread.h>
#include <semaphore.h>
#include <sys/types.h>

static_assert(sizeof(void *) == 8, "xrel supports 64-bit glibc targets only");

namespace xrel::glibc {

template <typename T> T load(const T &Field) {
  // Relaxed: a sample, while glibc may be changing the field.
  return __atomic_load_n(&Field, __ATOMIC_RELAXED);
}

inline Relaxed<uint64_t> *word(void *Address) {
  return static_cast<Relaxed<uint64_t> *>(Address);
}

class Mutex {
public:
  explicit Mutex(const void *Address)
      : Data(static_cast<pthread_mutex_t *>(const_cast<void *>(Address))
                 ->__data) {}

  /// The list node that only a robust mutex uses. Always safe to read.
  Tag spareBytes() const {
    return {word(&Data.__list.__prev), word(&Data.__list.__next)};
  }
  bool hasSpareBytes() const {
    return !(load(Data.__kind) & (Robust | Shared));
  }
  bool isProcessShared() const { return load(Data.__kind) & Shared; }
  bool isRecursive() const { return type() == PTHREAD_MUTEX_RECURSIVE_NP; }
  /// Whether a relock, or an unlock by another thread, just returns an error.
  bool checksRelock() const { return type() == PTHREAD_MUTEX_ERRORCHECK_NP; }
  bool checksUnlock() const {
    return isRecursive() || checksRelock() ||
           (load(Data.__kind) & (Robust | Inherit));
  }

  bool isRobust() const { return load(Data.__kind) & Robust; }
  bool inheritsPriority() const { return load(Data.__kind) & Inherit; }

  bool isDestroyed() const { return load(Data.__kind) == -1; }
  bool isLocked() const { return load(Data.__lock) != 0; }

  /// Zero if the mutex is free or glibc does not say.
  pid_t owner() const {
    return load(Data.__kind) & (Robust | Inherit)
               ? load(Data.__lock) & 0x3fffffff
               : load(Data.__owner);
  }

private:
  static constexpr int Robust = 16, Inherit = 32, Shared = 128;

  int type() const { return load(Data.__kind) & 3; }

  __pthread_mutex_s &Data;
};

class RwLock {
public:
  explicit RwLock(const void *Address)
      : Data(static_cast<pthread_rwlock_t *>(const_cast<void *>(Address))
                 ->__data) {}

  Tag spareBytes() const { return {word(&Data.__pad3), word(&Data.__pad2)}; }
  bool isProcessShared() const { return load(Data.__shared) != 0; }
  /// PTHREAD_RWLOCK_PREFER_WRITER_NP lets readers pass, despite its name.
  bool prefersWriters() const {
    return load(Data.__flags) == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
  }
  pid_t writer() const { return load(Data.__cur_writer); }
  /// Some of these may still be waiting for a writer.
  unsigned readers() const { return load(Data.__readers) >> 3; }
  bool hasReaders() const { return readers() != 0; }

private:
  __pthread_rwlock_arch_t &Data;
};

inline bool isSpinLockFree(const void *Address) {
#ifdef __x86_64__
  return load(*static_cast<const int *>(Address)) == 1;
#else
  return load(*static_cast<const int *>(Address)) == 0;
#endif
}

/// A sem_t starts with a word whose low half is the value, then an int that is
/// zero unless it is shared between processes.
inline unsigned semaphoreValue(const void *Address) {
  return load(*static_cast<const uint64_t *>(Address)) & UINT_MAX;
}
inline bool isSemaphoreShared(const void *Address) {
  return load(static_cast<const int *>(Address)[2]) != 0;
}

/// The high half of that word counts the waiters.
inline bool isSemaphoreAwaited(const void *Address) {
  const uint64_t Word = load(*static_cast<const uint64_t *>(Address));
  return Word >> 32 && !(Word & UINT_MAX);
}

/// A pthread_barrier_t starts with its arrivals so far, its round and its
/// count.
inline bool isBarrierAwaited(const void *Address) {
  const auto *Words = static_cast<const unsigned *>(Address);
  const unsigned Count = load(Words[2]);
  return Count && load(Words[0]) % Count;
}

/// Whether the initializer of a pthread_once_t or C11 once_flag is running.
inline bool isOnceRunning(const void *Address) {
  return load(*static_cast<const int *>(Address)) & 1;
}

/// Which word of a pthread_cond_t is __wrefs, its flags and count of waiters.
/// It moved in glibc 2.41, and in some updates of older releases. So this looks
/// where the running library puts the flag of a shared one. \p Init is its
/// pthread_cond_init.
template <typename Function> unsigned conditionFlagsWord(Function Init) {
  static Relaxed<unsigned> Known;
  if (!Known) {
    pthread_condattr_t Shared;
    pthread_cond_t Sample;
    pthread_condattr_init(&Shared);
    pthread_condattr_setpshared(&Shared, PTHREAD_PROCESS_SHARED);
    Init(&Sample, &Shared);
    unsigned Words[sizeof(Sample) / sizeof(unsigned)];
    std::memcpy(Words, &Sample, sizeof(Words));
    Known = std::max_element(Words, std::end(Words)) - Words;
  }
  return Known;
}

template <typename Function>
unsigned conditionFlags(const void *Address, Function Init) {
  return load(static_cast<const unsigned *>(Address)[conditionFlagsWord(Init)]);
}
inline bool isConditionShared(const void *Address) {
  return conditionFlags(Address, pthread_cond_init) & 1;
}
inline bool hasConditionWaiters(const void *Address) {
  return conditionFlags(Address, pthread_cond_init) >> 3;
}
/// A hunt asks this outside any hook, so its \p Init must be no interceptor.
template <typename Function>
bool isConditionMonotonic(const void *Address, Function Init) {
  return conditionFlags(Address, Init) & 2;
}

/// A recursive mutex and the lock of a FILE both start with a futex and a
/// count.
inline bool isContendedAndCounted(const void *Address) {
  const auto *Words = static_cast<const int *>(Address);
  return load(Words[0]) == 2 && load(Words[1]) > 0;
}

/// In the lock of a FILE, its holder's pthread_t follows those.
inline uintptr_t streamLockOwner(const void *Address) {
  return load(static_cast<const uintptr_t *>(Address)[1]);
}

} // namespace xrel::glibc

#endif // XREL_OBJECT_GLIBC_H
