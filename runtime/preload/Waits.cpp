//===- Waits.cpp - Interceptors for crosslocks, threads and once flags ----===//

#include "preload/Intercept.h"

#include <cerrno>
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>

using namespace xrel;
using namespace xrel::preload;

namespace {

/// thrd_success is 0 too.
int finish(const Interception &Call, int Result) {
  Call.run(Hook::After, Result == 0);
  return Result;
}

/// Runs \p Create with a start routine that enters the runtime first.
template <typename Routine, typename Function>
int spawn(const Interception &Call, const pthread_t *Thread, Routine Start,
          void *Argument, Function Create) {
  void *Pair[] = {reinterpret_cast<void *>(Start), Argument};
  void *Ticket = Call.run(Hook::Before);
  Call.runOn(Ticket, Hook::Routine, toInteger(Pair));
  const int Result = Create(reinterpret_cast<Routine>(Pair[0]), Pair[1]);
  // Only a thread with a ticket is held back, and so cannot have freed *Thread.
  if (Ticket)
    Call.runOn(Ticket, Hook::After, Result ? 0 : *Thread);
  return Result;
}

} // namespace

// Each macro defines one function. PARAMETERS and ARGUMENTS are in parentheses,
// and the crosslock is always called E.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define WAIT(NAME, PARAMETERS, ARGUMENTS, KIND, FLAGS, LOCK)                   \
  XREL_EXPORT int NAME PARAMETERS {                                            \
    XREL_INTERCEPT(NAME, (const void *)E, Op::Wait, Kind::KIND, FLAGS);        \
    Call.run(Hook::Before, toInteger(LOCK));                                   \
    return finish(Call, Real ARGUMENTS);                                       \
  }
#define BEFORE(NAME, TYPE, OP, KIND, SPEC)                                     \
  XREL_EXPORT auto NAME(TYPE E) SPEC -> decltype(NAME(E)) {                    \
    XREL_INTERCEPT(NAME, (const void *)E, Op::OP, Kind::KIND);                 \
    Call.run(Hook::Before);                                                    \
    return Real(E);                                                            \
  }
#define AFTER(NAME, PARAMETERS, ARGUMENTS, OP, KIND, EXTRA, SPEC)              \
  XREL_EXPORT int NAME PARAMETERS SPEC {                                       \
    XREL_INTERCEPT(NAME, (const void *)E, Op::OP, Kind::KIND);                 \
    const int Result = Real ARGUMENTS;                                         \
    if (!Result)                                                               \
      Call.run(Hook::After, EXTRA);                                            \
    return Result;                                                             \
  }
// NOLINTEND(bugprone-macro-parentheses)

using Cond = pthread_cond_t;
using Mutex = pthread_mutex_t;
using Barrier = pthread_barrier_t;
constexpr uint32_t Timed = abi::Timed;

// NOLINTBEGIN(performance-no-int-to-ptr): a thread is known by its handle.
// clang-format off
AFTER(pthread_cond_init, (Cond *E, const pthread_condattr_t *A), (E, A), Init, Condition, 0, noexcept)
WAIT(pthread_cond_wait, (Cond *E, Mutex *M), (E, M), Condition, 0, M)
WAIT(pthread_cond_timedwait, (Cond *E, Mutex *M, const timespec *T), (E, M, T), Condition, Timed, M)
WAIT(pthread_cond_clockwait, (Cond *E, Mutex *M, clockid_t C, const timespec *T), (E, M, C, T), Condition, Timed, M)
BEFORE(pthread_cond_signal, Cond *, Signal, Condition, noexcept)
BEFORE(pthread_cond_broadcast, Cond *, Signal, Condition, noexcept)
BEFORE(pthread_cond_destroy, Cond *, Destroy, Condition, noexcept)

AFTER(cnd_init, (cnd_t *E), (E), Init, Condition, 0, )
WAIT(cnd_wait, (cnd_t *E, mtx_t *M), (E, M), Condition, 0, M)
WAIT(cnd_timedwait, (cnd_t *E, mtx_t *M, const timespec *T), (E, M, T), Condition, Timed, M)
BEFORE(cnd_signal, cnd_t *, Signal, Condition, )
BEFORE(cnd_broadcast, cnd_t *, Signal, Condition, )
BEFORE(cnd_destroy, cnd_t *, Destroy, Condition, )

AFTER(sem_init, (sem_t *E, int Sharing, unsigned Count), (E, Sharing, Count), Init, PosixSemaphore, Count, noexcept)
WAIT(sem_wait, (sem_t *E), (E), PosixSemaphore, 0, nullptr)
WAIT(sem_timedwait, (sem_t *E, const timespec *T), (E, T), PosixSemaphore, Timed, nullptr)
WAIT(sem_clockwait, (sem_t *E, clockid_t C, const timespec *T), (E, C, T), PosixSemaphore, Timed, nullptr)
AFTER(sem_trywait, (sem_t *E), (E), TryWait, PosixSemaphore, 1, noexcept)
BEFORE(sem_post, sem_t *, Signal, PosixSemaphore, noexcept)
BEFORE(sem_destroy, sem_t *, Destroy, PosixSemaphore, noexcept)

AFTER(pthread_barrier_init, (Barrier *E, const pthread_barrierattr_t *A, unsigned Count), (E, A, Count), Init, Barrier, Count, noexcept)
BEFORE(pthread_barrier_destroy, Barrier *, Destroy, Barrier, noexcept)

WAIT(pthread_join, (pthread_t E, void **Value), (E, Value), Thread, 0, nullptr)
WAIT(pthread_timedjoin_np, (pthread_t E, void **Value, const timespec *T), (E, Value, T), Thread, Timed, nullptr)
WAIT(pthread_clockjoin_np, (pthread_t E, void **Value, clockid_t C, const timespec *T), (E, Value, C, T), Thread, Timed, nullptr)
WAIT(thrd_join, (thrd_t E, int *Value), (E, Value), Thread, 0, nullptr)
AFTER(pthread_tryjoin_np, (pthread_t E, void **Value), (E, Value), TryWait, Thread, 1, noexcept)
BEFORE(pthread_detach, pthread_t, Destroy, Thread, noexcept)
BEFORE(thrd_detach, thrd_t, Destroy, Thread, )
// clang-format on
// NOLINTEND(performance-no-int-to-ptr)

XREL_EXPORT int pthread_barrier_wait(Barrier *E) noexcept {
  static Function Arrival("pthread_barrier_wait", Op::Signal, Kind::Barrier);
  XREL_INTERCEPT(pthread_barrier_wait, E, Op::Wait, Kind::Barrier);
  Call.runAt(Arrival.Where, Hook::Before);
  Call.run(Hook::Before);
  const int Result = Real(E);
  Call.run(Hook::After, 1);
  return Result;
}

XREL_EXPORT int pthread_create(pthread_t *Thread,
                               const pthread_attr_t *Attributes,
                               void *(*Start)(void *),
                               void *Argument) noexcept {
  XREL_INTERCEPT(pthread_create, nullptr, Op::Spawn, Kind::Thread);
  return spawn(Call, Thread, Start, Argument, [&](auto Routine, void *Its) {
    return Real(Thread, Attributes, Routine, Its);
  });
}

XREL_EXPORT int thrd_create(thrd_t *Thread, thrd_start_t Start,
                            void *Argument) {
  XREL_INTERCEPT(thrd_create, nullptr, Op::Spawn, Kind::Thread);
  return spawn(Call, Thread, Start, Argument, [&](auto Routine, void *Its) {
    return Real(Thread, Routine, Its);
  });
}

// An initializer that throws skips the second hook, since a cleanup here would
// need the program's own unwinder. The flag itself then shows that it is free.
XREL_EXPORT int pthread_once(pthread_once_t *Flag, void (*Initialize)()) {
  XREL_INTERCEPT(pthread_once, Flag, Op::Once, Kind::Once);
  Call.run(Hook::Before);
  return finish(Call, Real(Flag, Initialize));
}

XREL_EXPORT void call_once(once_flag *Flag, void (*Initialize)()) {
  XREL_INTERCEPT(call_once, Flag, Op::Once, Kind::Once);
  Call.run(Hook::Before);
  Real(Flag, Initialize);
  finish(Call, 0);
}
