// A lone thread that waits for a promise or an atomic is explained. One that
// runs a deferred task, or finds the value there, stays alone.
// DEFINE: %{check} = %run %t alone 2>&1 | count 0 && \
// DEFINE:   %cases 66 future atomic atomic-after-join | FileCheck %s
// RUN: %cxx %s -o %t && %{check}
// RUN: %if libcxx %{ %cxx %libcxx %s -o %t && %{check} %}

#include "harness.h"

#include <atomic>
#include <future>
#include <sys/single_threaded.h>
#include <thread>
#include <unistd.h>

static std::atomic<int> State;

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  std::promise<int> Answer;
  if (!isCase(Argv, "future"))
    Answer.set_value(1);
  // CHECK-LABEL: case future.
  // CHECK: xrel: error: deadlock
  // CHECK: single-threaded.cpp:[[@LINE+1]]
  int Sum = Answer.get_future().get();
  Sum += std::async(std::launch::deferred, [] { return 1; }).get();

  // CHECK-LABEL: case atomic.
  // CHECK: xrel: error: deadlock: 1 thread is stuck on State
  // CHECK-LABEL: case atomic-after-join.
  // CHECK: xrel: error: deadlock: 1 thread is stuck on State
  if (isCase(Argv, "atomic-after-join"))
    std::thread([] {}).join();
  State.wait(isCase(Argv, "alone"));

  // Nothing of that wait is left to cut a sleep short.
  MUST(usleep(300000) == 0);
  return Sum == 2 && __libc_single_threaded ? 0 : 1;
}
