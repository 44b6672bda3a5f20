//===- posix.h - The C locks, behind the C++ lock interface -----*- C++ -*-===//

#ifndef XREL_TEST_POSIX_H
#define XREL_TEST_POSIX_H

#include <chrono>
#include <ctime>
#include <pthread.h>
#include <threads.h>

/// A timeout that no test reaches.
inline constexpr std::chrono::seconds Long{1000};

inline const timespec *deadline(clockid_t Clock = CLOCK_REALTIME) {
  static thread_local timespec Time;
  clock_gettime(Clock, &Time);
  Time.tv_sec += Long.count();
  return &Time;
}

// The standard library dictates these methods' names.
// NOLINTBEGIN(readability-identifier-naming)

template <int Type = PTHREAD_MUTEX_NORMAL, int Robust = PTHREAD_MUTEX_STALLED>
struct PosixMutex {
  PosixMutex() {
    pthread_mutexattr_t Attributes;
    pthread_mutexattr_init(&Attributes);
    pthread_mutexattr_settype(&Attributes, Type);
    pthread_mutexattr_setrobust(&Attributes, Robust);
    pthread_mutex_init(&Raw, &Attributes);
  }
  ~PosixMutex() { pthread_mutex_destroy(&Raw); }
  void lock() { pthread_mutex_lock(&Raw); }
  void unlock() { pthread_mutex_unlock(&Raw); }
  bool try_lock() { return pthread_mutex_trylock(&Raw) == 0; }
  bool try_lock_for(std::chrono::seconds) {
    return pthread_mutex_timedlock(&Raw, deadline()) == 0;
  }
  pthread_mutex_t Raw;
};

template <int Preference = PTHREAD_RWLOCK_PREFER_READER_NP> struct PosixRwLock {
  PosixRwLock() {
    pthread_rwlockattr_t Attributes;
    pthread_rwlockattr_init(&Attributes);
    pthread_rwlockattr_setkind_np(&Attributes, Preference);
    pthread_rwlock_init(&Raw, &Attributes);
  }
  ~PosixRwLock() { pthread_rwlock_destroy(&Raw); }
  void lock() { pthread_rwlock_wrlock(&Raw); }
  void unlock() { pthread_rwlock_unlock(&Raw); }
  bool try_lock() { return pthread_rwlock_trywrlock(&Raw) == 0; }
  bool try_lock_for(std::chrono::seconds) {
    return pthread_rwlock_timedwrlock(&Raw, deadline()) == 0;
  }
  void lock_shared() { pthread_rwlock_rdlock(&Raw); }
  void unlock_shared() { pthread_rwlock_unlock(&Raw); }
  bool try_lock_shared() { return pthread_rwlock_tryrdlock(&Raw) == 0; }
  bool try_lock_shared_for(std::chrono::seconds) {
    return pthread_rwlock_timedrdlock(&Raw, deadline()) == 0;
  }
  pthread_rwlock_t Raw;
};

using WritersFirstRwLock =
    PosixRwLock<PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP>;

struct PosixSpinLock {
  PosixSpinLock() { pthread_spin_init(&Raw, PTHREAD_PROCESS_PRIVATE); }
  ~PosixSpinLock() { pthread_spin_destroy(&Raw); }
  void lock() { pthread_spin_lock(&Raw); }
  void unlock() { pthread_spin_unlock(&Raw); }
  bool try_lock() { return pthread_spin_trylock(&Raw) == 0; }
  pthread_spinlock_t Raw;
};

template <int Type = mtx_timed> struct C11Mutex {
  C11Mutex() { mtx_init(&Raw, Type); }
  ~C11Mutex() { mtx_destroy(&Raw); }
  void lock() { mtx_lock(&Raw); }
  void unlock() { mtx_unlock(&Raw); }
  bool try_lock() { return mtx_trylock(&Raw) == thrd_success; }
  bool try_lock_for(std::chrono::seconds) {
    return mtx_timedlock(&Raw, deadline()) == thrd_success;
  }
  mtx_t Raw;
};

// NOLINTEND(readability-identifier-naming)

#endif // XREL_TEST_POSIX_H
