//===- harness.h - Small helpers for test programs ----------------*- C -*-===//
//
// For C and C++.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_HARNESS_H
#define XREL_TEST_HARNESS_H

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>

/// Like assert, for conditions with side effects.
#define MUST(Condition)                                                        \
  ((Condition)                                                                 \
       ? (void)0                                                               \
       : (dprintf(2, "%s:%d: failed: %s\n", __FILE__, __LINE__, #Condition),   \
          abort()))

/// Starts a thread. A macro, since a thread's class is where it was made.
#define SPAWN(Routine, Argument)                                               \
  __extension__({                                                              \
    pthread_t Spawned;                                                         \
    MUST(pthread_create(&Spawned, NULL, Routine, Argument) == 0);              \
    Spawned;                                                                   \
  })

/// Takes and drops two mutexes, one inside the other.
#define NEST(Outer, Inner)                                                     \
  do {                                                                         \
    MUST(pthread_mutex_lock(Outer) == 0);                                      \
    MUST(pthread_mutex_lock(Inner) == 0);                                      \
    MUST(pthread_mutex_unlock(Inner) == 0);                                    \
    MUST(pthread_mutex_unlock(Outer) == 0);                                    \
  } while (0)

/// Whether the program's first argument is \p Name.
static inline int isCase(char **Argv, const char *Name) {
  return Argv[1] && strcmp(Argv[1], Name) == 0;
}

/// Waits for a child process, which must exit, and returns its status.
static inline int exitStatus(pid_t Child) {
  int Status;
  MUST(Child > 0 && waitpid(Child, &Status, 0) == Child && WIFEXITED(Status));
  return WEXITSTATUS(Status);
}

/// A deadline for the timed forms of locks and waits.
static inline struct timespec inSeconds(int Seconds) {
  struct timespec Time;
  clock_gettime(CLOCK_REALTIME, &Time);
  Time.tv_sec += Seconds;
  return Time;
}

#endif // XREL_TEST_HARNESS_H
