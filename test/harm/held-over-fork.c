// A child holds its copy of a private lock, however many forks later, but a lock
// in shared memory stays with the parent.
// RUN: %cc %s -o %t && %plain_cc %s -o %t.plain
// RUN: %exits 66 %t 2>&1 | %planted
// RUN: %exits 66 %xrel run -- %t.plain 2>&1 | FileCheck %s
// CHECK-NOT: xrel:
// CHECK: survived
// CHECK: 1 error

// To take its own copy again is still a relock.
// RUN: %exits 66 env XREL_OPTIONS=halt_on_error=1 %t relock 2>&1 \
// RUN:   | FileCheck %s --check-prefix=RELOCK
// RELOCK: xrel: error: {{.*}}State

#define _GNU_SOURCE
#include "planted.h"
#include "step.h"

#include <sys/mman.h>
#include <xrel/xrel.h>

static pthread_mutex_t State = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Logger = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t Table = PTHREAD_RWLOCK_INITIALIZER;

static struct Segment {
  pthread_mutex_t Mutex;
  pthread_rwlock_t RwLock;
  pthread_spinlock_t Spin;
  int Child;
} *Shared;

static void descend(pid_t (*Fork)(void)) {
  const pid_t Child = Fork();
  if (Child)
    _exit(exitStatus(Child));
}

static void daemonize(int Relock) {
  pthread_mutex_lock(&State);
  pthread_rwlock_wrlock(&Table);
  for (int Generation = 0; Generation < 3; ++Generation)
    descend(fork);
  descend(_Fork); // Runs no fork handlers.
  if (Relock)
    pthread_mutex_lock(&State);
  pthread_mutex_lock(&Logger);
  xrel_assert_held(&State);
  pthread_rwlock_unlock(&Table);
  NEST(&PlantedA, &PlantedB);
  pthread_mutex_unlock(&Logger);
  pthread_mutex_unlock(&State);
  _exit(0);
}

// The child starts only once the parent lets go.
#define HOLD_BACK(Lock, Unlock, Object)                                        \
  do {                                                                         \
    Shared->Child = 0;                                                         \
    MUST(Lock(Object) == 0);                                                   \
    const pid_t Child = fork();                                                \
    if (!Child) {                                                              \
      publishTid(&Shared->Child);                                              \
      MUST(Lock(Object) == 0 && Unlock(Object) == 0);                          \
      _exit(0);                                                                \
    }                                                                          \
    if ((void *)(Object) != (void *)&Shared->Spin)                             \
      awaitBlocked(&Shared->Child);                                            \
    MUST(Unlock(Object) == 0 && exitStatus(Child) == 0);                       \
  } while (0)

static void holdBackByMutex(int Robustness) {
  pthread_mutexattr_t Attributes;
  pthread_mutexattr_init(&Attributes);
  pthread_mutexattr_setpshared(&Attributes, PTHREAD_PROCESS_SHARED);
  pthread_mutexattr_setrobust(&Attributes, Robustness);
  pthread_mutex_init(&Shared->Mutex, &Attributes);
  HOLD_BACK(pthread_mutex_lock, pthread_mutex_unlock, &Shared->Mutex);
}

int main(int Argc, char **Argv) {
  const pid_t Daemon = fork();
  if (!Daemon)
    daemonize(Argc > 1 && isCase(Argv, "relock"));
  if (exitStatus(Daemon))
    return 66;

  Shared = mmap(NULL, sizeof *Shared, PROT_READ | PROT_WRITE,
                MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  MUST(Shared != MAP_FAILED);
  holdBackByMutex(PTHREAD_MUTEX_STALLED);
  holdBackByMutex(PTHREAD_MUTEX_ROBUST);
  pthread_rwlockattr_t Attributes;
  pthread_rwlockattr_init(&Attributes);
  pthread_rwlockattr_setpshared(&Attributes, PTHREAD_PROCESS_SHARED);
  pthread_rwlock_init(&Shared->RwLock, &Attributes);
  HOLD_BACK(pthread_rwlock_wrlock, pthread_rwlock_unlock, &Shared->RwLock);
  pthread_spin_init(&Shared->Spin, PTHREAD_PROCESS_SHARED);
  HOLD_BACK(pthread_spin_lock, pthread_spin_unlock, &Shared->Spin);
  plantInversion();
}
