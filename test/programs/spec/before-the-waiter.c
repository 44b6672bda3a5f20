// Appendix B: what the signaller did before the waiter existed is no edge.
//
// RUN: %cc %s -o %t.posix && %cc -DANNOTATED %s -o %t.annotated
// RUN: %python %S/Inputs/graph.py %s %t.posix %t.annotated
//
// GRAPH efficient (silent):
// GRAPH strong predict (silent): CT AX -> C

#include "Inputs/primitives.h"

Mutex B, C;
Completion AX;
int Waiter;

static void threadY(void) {
  publishTid(&Waiter);
  waitFor(&AX);
  step(0);
}

int main(void) {
  initCompletion(&AX);
  lock(&B);
  unlock(&B);
  start(threadY);
  awaitBlocked(&Waiter);
  lock(&C);
  unlock(&C);
  complete(&AX);
  awaitStep(1);
}
