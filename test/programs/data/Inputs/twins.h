//===- twins.h - One scenario, with and without its bug ---------*- C++ -*-===//

#ifndef XREL_TEST_TWINS_H
#define XREL_TEST_TWINS_H

#include "../../Inputs/scenario.h"

#include <mutex>

inline std::mutex A, B;
inline bool IsBug;

template <void (*Body)()> void expectTwins(Verdict Safe, const char *Name) {
  Group = "safe";
  expect(Safe, Name, Body);
  Group = "bug";
  expect(Error, Name, [] {
    IsBug = true;
    Body();
  });
}

/// Runs \p Locks and then \p Tells, or the other way round in the bug.
inline void tellAfter(Work Locks, Work Tells) {
  (IsBug ? Tells : Locks)();
  (IsBug ? Locks : Tells)();
}

#endif // XREL_TEST_TWINS_H
