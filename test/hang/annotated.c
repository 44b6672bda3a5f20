// A real hang on primitives that xrel knows only by their attributes.
// RUN: %cc %s -o %t && %cases 66 lock completion page | FileCheck %s

#include "harness.h"
#include "step.h"

#include <linux/futex.h>
#include <xrel/xrel.h>

static void takeWord(int *Word) {
  // Acquire: this is a lock.
  while (__atomic_exchange_n(Word, 1, __ATOMIC_ACQUIRE))
    syscall(SYS_futex, Word, FUTEX_WAIT_PRIVATE, 1, NULL);
}

XREL_ACQUIRE(0) static void lock(int *Word) { takeWord(Word); }
XREL_CROSS_ACQUIRE(0) static void lockPage(int *Word) { takeWord(Word); }
XREL_WAIT(0) static void waitFor(int *Word) { takeWord(Word); }

static int Config, Queue, Page, Done = 1;

static void *worker(void *Argv) {
  if (isCase(Argv, "lock"))
    lock(&Queue);
  if (isCase(Argv, "page"))
    lockPage(&Page);
  step(0);
  lock(&Config);
  abort();
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  lock(&Config);
  SPAWN(worker, Argv);
  step(1);

  // CHECK-LABEL: case lock.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Queue
  // CHECK-DAG: annotated.c:[[@LINE+2]]
  if (isCase(Argv, "lock"))
    lock(&Queue);

  // CHECK-LABEL: case completion.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Done
  // CHECK-DAG: annotated.c:[[@LINE+2]]
  if (isCase(Argv, "completion"))
    waitFor(&Done);

  // CHECK-LABEL: case page.
  // CHECK: xrel: error: deadlock
  // CHECK-DAG: Config
  // CHECK-DAG: Page
  // CHECK-DAG: annotated.c:[[@LINE+2]]
  if (isCase(Argv, "page"))
    lockPage(&Page);

  abort();
}
