//===- step.h - Order a test's threads, unseen by xrel ------------*- C -*-===//
//
// For C and C++. Everything here spins on atomics or reads /proc in code that
// is not instrumented, so it forces one schedule without adding a dependency
// or an ordering. A thread that waits here counts as running.
//
//   thread 1: lock(A); lock(B); unlock(B); unlock(A); step(0);
//   thread 2: step(1); lock(B); lock(A); unlock(A); unlock(B);
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_STEP_H
#define XREL_TEST_STEP_H

#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/// Keeps every hook out of a function.
#ifdef __clang__
#define UNSEEN __attribute__((disable_sanitizer_instrumentation))
#else
#define UNSEEN
#endif

/// Weak, so that all the translation units of a program share one.
__attribute__((weak)) int StepCounter; // NOLINT(misc-definitions-in-headers)

/// Waits until steps 0 to \p N - 1 have been taken.
UNSEEN static inline void awaitStep(int N) {
  // Acquire: see what was done before those steps.
  while (__atomic_load_n(&StepCounter, __ATOMIC_ACQUIRE) < N)
    sched_yield();
}

/// Waits until steps 0 to \p N - 1 have been taken, then takes step \p N.
UNSEEN static inline void step(int N) {
  awaitStep(N);
  // Release: publish what this thread did before the step.
  __atomic_fetch_add(&StepCounter, 1, __ATOMIC_RELEASE);
}

/// Stores the caller's kernel thread id in \p Tid, for awaitBlocked.
UNSEEN static inline void publishTid(int *Tid) {
  // Release: publish what this thread did before it goes to block.
  __atomic_store_n(Tid, (int)syscall(SYS_gettid), __ATOMIC_RELEASE);
}

/// Whether thread \p Tid, of any process, is asleep in the kernel.
UNSEEN static inline int isBlocked(int Tid) {
  char Text[128];
  snprintf(Text, sizeof Text, "/proc/%d/task/%d/stat", Tid, Tid);
  int File = open(Text, O_RDONLY);
  if (File < 0)
    return 0;
  ssize_t Size = read(File, Text, sizeof Text - 1);
  close(File);
  Text[Size < 0 ? 0 : Size] = 0;
  const char *NameEnd = strrchr(Text, ')');
  return NameEnd && strncmp(NameEnd, ") S", 3) == 0;
}

/// Waits until a thread has called publishTid(\p Tid), which starts as zero,
/// and has then gone to sleep. Publish right before the call that is to block.
UNSEEN static inline void awaitBlocked(const int *Tid) {
  // Acquire: pairs with publishTid.
  while (!isBlocked(__atomic_load_n(Tid, __ATOMIC_ACQUIRE)))
    sched_yield();
}

#endif // XREL_TEST_STEP_H
