//===- case.h - Variants and timing of the programs in cases/ -----*- C -*-===//
//
// Each program has the structure of a publicly reported deadlock or false
// alarm. The variable CASE selects how a deadlock's program runs:
//
//   bug          it ends normally, but only by luck of timing
//   late         the same code with the unlucky timing: it really hangs
//   fixed        the corrected code
//   fixed-late   the corrected code with the unlucky timing
//
// Most have a waiter, which holds a lock while it waits for a worker that needs
// that lock. The lucky timing is that the worker gets to the lock first.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_CASE_H
#define XREL_TEST_CASE_H

#include "step.h"

#include <stdlib.h>

static inline int caseHas(const char *Word) {
  const char *Case = getenv("CASE");
  return Case && strstr(Case, Word);
}
static inline int isFixed(void) { return caseHas("fixed"); }
static inline int isLate(void) { return caseHas("late"); }

static int WaiterTid;

/// The worker is about to take the lock. If late, the waiter blocks first.
static inline void workerArrives(void) {
  step(0);
  if (isLate())
    awaitBlocked(&WaiterTid);
}

/// The worker is done with the lock.
static inline void workerLeaves(void) { step(1); }

/// The same, and it carries on only when the waiter has blocked.
static inline void workerLingers(void) {
  workerLeaves();
  awaitBlocked(&WaiterTid);
}

/// The waiter is about to take the lock and wait.
static inline void waiterArrives(void) {
  awaitStep(isLate() ? 1 : 2);
  publishTid(&WaiterTid);
}

__attribute__((destructor)) static void sayFinished(void) {
  puts("finished");
  fflush(stdout);
}

#endif // XREL_TEST_CASE_H
