//===- child.h - Run part of a scenario in a forked child -------*- C++ -*-===//

#ifndef XREL_TEST_CHILD_H
#define XREL_TEST_CHILD_H

#include "../../Inputs/scenario.h"

#include <sys/wait.h>

/// Returns once the child has ended, which it must do with status 0.
inline void inChild(Work Body) {
  const pid_t Child = fork();
  if (Child == 0) {
    Body();
    _exit(0);
  }
  int Status = 1;
  require(waitpid(Child, &Status, 0) == Child && Status == 0);
}

#endif // XREL_TEST_CHILD_H
