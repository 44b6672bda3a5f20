// Waits enter the history too: AX's signaller first waits for BX.
//
// RUN: %cc %s -o %t.posix && %cc -DANNOTATED %s -o %t.annotated
// RUN: %python %S/Inputs/graph.py %s %t.posix %t.annotated
//
// GRAPH efficient (silent):
// GRAPH strong predict (silent): CC AX -> BX, CT BX -> C

#include "Inputs/primitives.h"

Mutex C;
Completion AX, BX;
int WaiterOfA, WaiterOfB;

static void relay(void) {
  awaitBlocked(&WaiterOfA);
  publishTid(&WaiterOfB);
  waitFor(&BX);
  complete(&AX);
  step(1);
}

static void source(void) {
  awaitBlocked(&WaiterOfB);
  lock(&C);
  unlock(&C);
  complete(&BX);
  step(0);
}

int main(void) {
  initCompletion(&AX);
  initCompletion(&BX);
  start(relay);
  start(source);
  publishTid(&WaiterOfA);
  waitFor(&AX);
  awaitStep(2);
}
