//===- Locks.cpp - Interceptors for typical locks -------------------------===//

#include "preload/Intercept.h"

#include <cerrno>
#include <pthread.h>
#include <threads.h>

using namespace xrel;
using namespace xrel::preload;

namespace {

int checkFailure(const Interception &Call, int Result) {
  if (Result)
    Call.run(Hook::LockFailed, Result);
  return Result;
}

/// thrd_success is 0 too.
int finishTry(const Interception &Call, int Result) {
  Call.run(Hook::After, Result == 0 || Result == EOWNERDEAD);
  return Result;
}

int finishInit(const Interception &Call, int Result) {
  if (!Result)
    Call.run(Hook::After);
  return Result;
}

} // namespace

// Each macro defines one function. PARAMETERS and ARGUMENTS are in parentheses,
// and the lock is always called L. C11's functions are not noexcept.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define LOCK(NAME, TYPE, KIND, HOOK, SPEC)                                     \
  XREL_EXPORT int NAME(TYPE *L) SPEC {                                         \
    XREL_INTERCEPT(NAME, L, Op::Lock, Kind::KIND);                             \
    Call.run(Hook::HOOK);                                                      \
    return checkFailure(Call, Real(L));                                        \
  }
#define BEFORE(NAME, TYPE, OP, KIND, HOOK, SPEC)                               \
  XREL_EXPORT auto NAME(TYPE *L) SPEC -> decltype(NAME(L)) {                   \
    XREL_INTERCEPT(NAME, L, Op::OP, Kind::KIND);                               \
    Call.run(Hook::HOOK);                                                      \
    return Real(L);                                                            \
  }
#define TRY(NAME, PARAMETERS, ARGUMENTS, KIND, FLAGS, SPEC)                    \
  XREL_EXPORT int NAME PARAMETERS SPEC {                                       \
    XREL_INTERCEPT(NAME, L, Op::TryLock, Kind::KIND, FLAGS);                   \
    if ((FLAGS) & abi::Timed)                                                  \
      Call.run(Hook::Before);                                                  \
    return finishTry(Call, Real ARGUMENTS);                                    \
  }
#define INIT(NAME, PARAMETERS, ARGUMENTS, KIND, SPEC)                          \
  XREL_EXPORT int NAME PARAMETERS SPEC {                                       \
    XREL_INTERCEPT(NAME, L, Op::Init, Kind::KIND);                             \
    Call.run(Hook::Before);                                                    \
    return finishInit(Call, Real ARGUMENTS);                                   \
  }
// NOLINTEND(bugprone-macro-parentheses)

using Mutex = pthread_mutex_t;
using RwLock = pthread_rwlock_t;
using Spin = pthread_spinlock_t;
constexpr uint32_t Timed = abi::Timed, Shared = abi::Shared;

// clang-format off
INIT(pthread_mutex_init, (Mutex *L, const pthread_mutexattr_t *A), (L, A), Mutex, noexcept)
LOCK(pthread_mutex_lock, Mutex, Mutex, MutexLock, noexcept)
TRY(pthread_mutex_trylock, (Mutex *L), (L), Mutex, 0, noexcept)
TRY(pthread_mutex_timedlock, (Mutex *L, const timespec *T), (L, T), Mutex, Timed, noexcept)
TRY(pthread_mutex_clocklock, (Mutex *L, clockid_t C, const timespec *T), (L, C, T), Mutex, Timed, noexcept)
BEFORE(pthread_mutex_unlock, Mutex, Unlock, Mutex, MutexUnlock, noexcept)
BEFORE(pthread_mutex_destroy, Mutex, Destroy, Mutex, Before, noexcept)

INIT(mtx_init, (mtx_t *L, int Type), (L, Type), Mutex, )
LOCK(mtx_lock, mtx_t, Mutex, MutexLock, )
TRY(mtx_trylock, (mtx_t *L), (L), Mutex, 0, )
TRY(mtx_timedlock, (mtx_t *L, const timespec *T), (L, T), Mutex, Timed, )
BEFORE(mtx_unlock, mtx_t, Unlock, Mutex, MutexUnlock, )
BEFORE(mtx_destroy, mtx_t, Destroy, Mutex, Before, )

INIT(pthread_rwlock_init, (RwLock *L, const pthread_rwlockattr_t *A), (L, A), RwLock, noexcept)
LOCK(pthread_rwlock_rdlock, RwLock, RwLock, ReadLock, noexcept)
LOCK(pthread_rwlock_wrlock, RwLock, RwLock, WriteLock, noexcept)
TRY(pthread_rwlock_tryrdlock, (RwLock *L), (L), RwLock, Shared, noexcept)
TRY(pthread_rwlock_trywrlock, (RwLock *L), (L), RwLock, 0, noexcept)
TRY(pthread_rwlock_timedrdlock, (RwLock *L, const timespec *T), (L, T), RwLock, Shared | Timed, noexcept)
TRY(pthread_rwlock_timedwrlock, (RwLock *L, const timespec *T), (L, T), RwLock, Timed, noexcept)
TRY(pthread_rwlock_clockrdlock, (RwLock *L, clockid_t C, const timespec *T), (L, C, T), RwLock, Shared | Timed, noexcept)
TRY(pthread_rwlock_clockwrlock, (RwLock *L, clockid_t C, const timespec *T), (L, C, T), RwLock, Timed, noexcept)
BEFORE(pthread_rwlock_unlock, RwLock, Unlock, RwLock, RwUnlock, noexcept)
BEFORE(pthread_rwlock_destroy, RwLock, Destroy, RwLock, Before, noexcept)

INIT(pthread_spin_init, (Spin *L, int Sharing), (L, Sharing), SpinLock, noexcept)
TRY(pthread_spin_trylock, (Spin *L), (L), SpinLock, 0, noexcept)
BEFORE(pthread_spin_unlock, Spin, Unlock, SpinLock, Before, noexcept)
BEFORE(pthread_spin_destroy, Spin, Destroy, SpinLock, Before, noexcept)
// clang-format on

XREL_EXPORT int pthread_spin_lock(Spin *L) noexcept {
  XREL_INTERCEPT(pthread_spin_lock, L, Op::Lock, Kind::SpinLock);
  Call.run(Hook::Before);
  return finishTry(Call, Real(L));
}
