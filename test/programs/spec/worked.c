// What the signaller takes during the wait is committed to the crosslock.
//
// RUN: %cc %s -o %t.posix && %cc -DANNOTATED %s -o %t.annotated
// RUN: %python %S/Inputs/graph.py %s %t.posix %t.annotated
//
// GRAPH efficient (silent): TT A -> D
// GRAPH strong predict (silent): TC A -> BX, TT A -> D, CT BX -> C, CT BX -> E

#include "Inputs/primitives.h"

Mutex A, C, D, E;
Completion BX;
int Waiter;

static void signaller(void) {
  awaitBlocked(&Waiter);
  lock(&C);
  unlock(&C);
  lock(&E);
  unlock(&E);
  complete(&BX);
  step(0);
}

int main(void) {
  initCompletion(&BX);
  start(signaller);
  lock(&A);
  publishTid(&Waiter);
  waitFor(&BX);
  lock(&D);
  unlock(&D);
  unlock(&A);
  awaitStep(1);
}
