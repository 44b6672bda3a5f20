// The page lock's safe twin: Y takes the page first, and A after releasing it.
//
// RUN: %cc %s -o %t.posix && %cc -DANNOTATED %s -o %t.annotated
// RUN: %python %S/Inputs/graph.py %s %t.posix %t.annotated
//
// GRAPH efficient (silent):
// GRAPH strong predict (silent): CT BX -> A

#include "Inputs/primitives.h"

Mutex A;
Page BX;

static void threadZ(void) {
  awaitStep(1);
  lock(&A);
  unlockPage(&BX);
  unlock(&A);
  step(1);
}

static void threadY(void) {
  awaitStep(2);
  lockPage(&BX);
  unlockPage(&BX);
  lock(&A);
  unlock(&A);
  step(2);
}

int main(void) {
  initPage(&BX);
  start(threadZ);
  start(threadY);
  lockPage(&BX);
  step(0);
  awaitStep(3);
}
