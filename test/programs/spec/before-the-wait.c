// B is taken before the wait begins, but only by chance. That is outside the
// specified window and inside the predicted one. D comes after the signal.
//
// RUN: %cc %s -o %t.posix && %cc -DANNOTATED %s -o %t.annotated
// RUN: %python %S/Inputs/graph.py %s %t.posix %t.annotated
//
// GRAPH efficient (silent):
// GRAPH strong (silent): CT AX -> C
// GRAPH predict (silent): CT AX -> B, CT AX -> C

#include "Inputs/primitives.h"

Mutex B, C, D;
Completion AX;
int Waiter;

static void signaller(void) {
  lock(&B);
  unlock(&B);
  step(0);
  awaitBlocked(&Waiter);
  lock(&C);
  unlock(&C);
  complete(&AX);
  lock(&D);
  unlock(&D);
  step(1);
}

int main(void) {
  initCompletion(&AX);
  start(signaller);
  awaitStep(1);
  publishTid(&Waiter);
  waitFor(&AX);
  awaitStep(2);
}
