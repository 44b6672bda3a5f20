// X completes BX under A. Another time, Y waits for BX under A.
//
// RUN: %cc %s -o %t.posix && %cc -DANNOTATED %s -o %t.annotated
// RUN: %python %S/Inputs/graph.py %s %t.posix %t.annotated
//
// GRAPH efficient (silent):
// GRAPH strong predict (cycle): CT BX -> A, TC A -> BX

#include "Inputs/primitives.h"

Mutex A;
Completion BX;
int FirstWait, SecondWait;

static void threadX(void) {
  awaitBlocked(&FirstWait);
  lock(&A);
  complete(&BX);
  unlock(&A);
  step(0);
  awaitBlocked(&SecondWait);
  complete(&BX);
  step(1);
}

int main(void) {
  initCompletion(&BX);
  start(threadX);
  publishTid(&FirstWait);
  waitFor(&BX);
  awaitStep(1);
  lock(&A);
  publishTid(&SecondWait);
  waitFor(&BX);
  unlock(&A);
  awaitStep(2);
}
