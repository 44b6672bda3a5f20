// The signal is there before the wait, so only prediction finds the cycle.
//
// RUN: %cc %s -o %t.posix && %cc -DANNOTATED %s -o %t.annotated
// RUN: %python %S/Inputs/graph.py %s %t.posix %t.annotated
//
// GRAPH efficient (silent):
// GRAPH strong (silent): TC A -> BX
// GRAPH predict (error): TC A -> BX, CT BX -> A

#include "Inputs/primitives.h"

Mutex A;
Completion BX;

static void signaller(void) {
  lock(&A);
  unlock(&A);
  complete(&BX);
  step(0);
}

int main(void) {
  initCompletion(&BX);
  start(signaller);
  awaitStep(1);
  lock(&A);
  waitFor(&BX);
  unlock(&A);
}
