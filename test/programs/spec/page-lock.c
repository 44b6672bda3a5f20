// X takes a page that Z releases under A, and Y takes the page under A.
//
// RUN: %cc %s -o %t.posix && %cc -DANNOTATED %s -o %t.annotated
// RUN: %python %S/Inputs/graph.py %s %t.posix %t.annotated
//
// GRAPH efficient (silent):
// GRAPH strong predict (error): CT BX -> A, TC A -> BX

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
  lock(&A);
  lockPage(&BX);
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
