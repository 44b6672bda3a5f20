// A lone thread that waits for a promise is explained. One that runs a deferred
// task, or finds the value there, stays alone.
// RUN: %cxx %s -o %t
// RUN: %run %t 2>&1 | count 0
// RUN: %exits 66 %t hang 2>&1 | FileCheck %s

#include <future>
#include <sys/single_threaded.h>

int main(int Argc, char **) {
  std::promise<int> Answer;
  if (Argc == 1)
    Answer.set_value(1);
  // CHECK: xrel: error: deadlock
  // CHECK: single-threaded.cpp:[[@LINE+1]]
  int Sum = Answer.get_future().get();
  Sum += std::async(std::launch::deferred, [] { return 1; }).get();
  return Sum == 2 && __libc_single_threaded ? 0 : 1;
}
