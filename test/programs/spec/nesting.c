// Only the innermost held lock gets an edge: A -> C follows from the others.
//
// RUN: %cc %s -o %t.posix && %cc -DANNOTATED %s -o %t.annotated
// RUN: %python %S/Inputs/graph.py %s %t.posix %t.annotated
//
// GRAPH efficient strong predict (silent): TT A -> B, TT B -> C

#include "Inputs/primitives.h"

Mutex A, B, C;

int main(void) {
  for (int Round = 0; Round < 3; ++Round) {
    lock(&A);
    lock(&B);
    lock(&C);
    unlock(&C);
    unlock(&B);
    unlock(&A);
  }
}
