// libc++ has thread-safety attributes of its own, on primitives that the pass
// knows already. Each operation still counts once.
//
// REQUIRES: frontend, libcxx
// RUN: %cxx -fplugin=%plugin %libcxx -D_LIBCPP_ENABLE_THREAD_SAFETY_ANNOTATIONS \
// RUN:   %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <mutex>

static std::mutex A, B;

static void scenarios() {
  expect(Error, "inverted", [] { invert(A, B); }, {.Reports = 1});
  expect(Silent, "guards", [] {
    inTurn({[] { const std::lock_guard Outer(A), Inner(B); },
            [] { const std::scoped_lock Both(B, A); }});
  });
  expect(Hang, "relock", [] { nest(A, A); });
}
