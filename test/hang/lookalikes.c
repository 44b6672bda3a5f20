// Threads whose records show a deadlock that the kernel's facts do not. Each
// case lasts for many polls, then ends by itself.
// DEFINE: %{check} = env XREL_OPTIONS=hang_after=30:fail_on=never %cases 0 \
// DEFINE:   semaphore condition join wake-up container > %t.out && \
// DEFINE:   not grep 'error: deadlock' %t.out
// RUN: %cc %s -o %t && %{check}
// RUN: %cc -w -include %S/Inputs/unprivileged.h %s -o %t && %{check}

#define _GNU_SOURCE
#include "harness.h"
#include "step.h"

#include <dlfcn.h>
#include <linux/futex.h>
#include <semaphore.h>
#include <sys/mman.h>

static pthread_mutex_t Mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t Condition = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t Table =
    PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static sem_t Posted, Never;
static int Tids[3];

static void sleepOnFutex(void *Held) {
  if (Held)
    pthread_mutex_unlock(Held);
  struct timespec Deadline = inSeconds(1);
  MUST(sem_timedwait(&Never, &Deadline) != 0);
}

static void *awaitPost(void *Unused) {
  sem_wait(&Posted);
  return Unused;
}

// A cancelled wait stays announced while the thread cleans up.
static void *waitUntilCancelled(void *Argv) {
  const int OnCondition = isCase(Argv, "condition");
  if (OnCondition)
    pthread_mutex_lock(&Mutex);
  pthread_cleanup_push(sleepOnFutex, OnCondition ? &Mutex : NULL);
  pthread_t Other = SPAWN(awaitPost, NULL);
  pthread_cancel(pthread_self());
  if (OnCondition)
    pthread_cond_wait(&Condition, &Mutex);
  else if (isCase(Argv, "join"))
    pthread_join(Other, NULL);
  else
    sem_wait(&Posted);
  pthread_cleanup_pop(0);
  abort();
}

static void *lockThenRead(void *Tid) {
  pthread_mutex_lock(&Mutex);
  publishTid(Tid);
  pthread_rwlock_rdlock(&Table);
  pthread_rwlock_unlock(&Table);
  pthread_mutex_unlock(&Mutex);
  return NULL;
}

static void *readThenLock(void *Tid) {
  pthread_rwlock_rdlock(&Table);
  publishTid(Tid);
  pthread_mutex_lock(&Mutex);
  pthread_mutex_unlock(&Mutex);
  pthread_rwlock_unlock(&Table);
  return NULL;
}

static void *writeTable(void *Tid) {
  publishTid(Tid);
  pthread_rwlock_wrlock(&Table);
  pthread_rwlock_unlock(&Table);
  return NULL;
}

// A reader has been let in, but its wake-up is slow to come, and a writer
// queues meanwhile. Moving the reader to another futex stands in for a
// scheduler that stops the unlocking thread just before its system call.
static void delayWakeUp(void) {
  static int Aside;
  pthread_rwlock_wrlock(&Table);
  pthread_t First = SPAWN(lockThenRead, &Tids[0]);
  for (unsigned I = 0; syscall(SYS_futex, (int *)&Table + I % 4,
                               FUTEX_REQUEUE_PRIVATE, 0, 1, &Aside) != 1;)
    ++I;
  pthread_rwlock_unlock(&Table);
  pthread_t Second = SPAWN(readThenLock, &Tids[1]);
  awaitBlocked(&Tids[1]);
  pthread_t Writer = SPAWN(writeTable, &Tids[2]);
  awaitBlocked(&Tids[2]);
  sleepOnFutex(NULL);
  syscall(SYS_futex, &Aside, FUTEX_WAKE_PRIVATE, 1);
  pthread_join(First, NULL);
  pthread_join(Second, NULL);
  pthread_join(Writer, NULL);
}

static void *nestShared(void *Shared) {
  pthread_mutex_lock(&Mutex);
  step(0);
  pthread_mutex_lock(Shared);
  pthread_mutex_unlock(Shared);
  pthread_mutex_unlock(&Mutex);
  return NULL;
}

// Another process holds a shared mutex under the number of this one's main
// thread, as it may from another PID namespace.
static void shareWithNamesake(void) {
  pthread_mutex_t *Shared = mmap(NULL, sizeof *Shared, PROT_READ | PROT_WRITE,
                                 MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_mutexattr_t How;
  pthread_mutexattr_init(&How);
  pthread_mutexattr_setpshared(&How, PTHREAD_PROCESS_SHARED);
  pthread_mutex_init(Shared, &How);
  int (*Lock)(pthread_mutex_t *) = dlsym(NULL, "pthread_mutex_lock");
  int (*Unlock)(pthread_mutex_t *) = dlsym(NULL, "pthread_mutex_unlock");
  Lock(Shared);
  const pid_t Holder = fork();
  if (Holder == 0) {
    sleepOnFutex(NULL);
    _exit(Unlock(Shared));
  }
  pthread_t Other = SPAWN(nestShared, Shared);
  awaitStep(1);
  pthread_join(Other, NULL);
  MUST(exitStatus(Holder) == 0);
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  sem_init(&Posted, 0, 0);
  sem_init(&Never, 0, 0);
  if (isCase(Argv, "wake-up"))
    delayWakeUp();
  else if (isCase(Argv, "container"))
    shareWithNamesake();
  else
    pthread_join(SPAWN(waitUntilCancelled, Argv), NULL);
}
