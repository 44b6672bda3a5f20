//===- likely.h - A schedule that only a hunt can upset -----------*- C -*-===//
//
// Stands for the sleep or the slow work that usually keeps a program's threads
// in one order. Unlike a sleep, it holds on a loaded machine.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_LIKELY_H
#define XREL_TEST_LIKELY_H

#include "harness.h"
#include "step.h"

#include <dirent.h>

/// A hunt holds a thread in a poll of no descriptors.
static inline int isAnyHeld(void) {
  char Held[32], Text[300];
  const int Size = snprintf(Held, sizeof Held, "%d 0x0 0x0 ", SYS_ppoll);
  DIR *Threads = opendir("/proc/self/task");
  int Found = 0;
  for (struct dirent *Each; !Found && (Each = readdir(Threads));) {
    snprintf(Text, sizeof Text, "/proc/self/task/%s/syscall", Each->d_name);
    const int File = open(Text, O_RDONLY);
    Found = read(File, Text, Size) == Size && !memcmp(Text, Held, Size);
    close(File);
  }
  closedir(Threads);
  return Found;
}

/// Waits until \p N steps have been taken, or until a thread is held. It passes
/// no pause point, and the plugin does not see what it reads.
__attribute__((disable_sanitizer_instrumentation)) static inline void
likelyAfter(int N) {
  const struct timespec Nap = {0, 300000};
  // Acquire: see what was done before those steps.
  while (__atomic_load_n(&StepCounter, __ATOMIC_ACQUIRE) < N && !isAnyHeld())
    syscall(SYS_nanosleep, &Nap, NULL);
}

__attribute__((disable_sanitizer_instrumentation)) static inline void
takeStep(void) {
  // Release: publish what this thread did before the step.
  __atomic_fetch_add(&StepCounter, 1, __ATOMIC_RELEASE);
}

#endif // XREL_TEST_LIKELY_H
