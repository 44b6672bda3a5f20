// A barrier's completion function runs inside the wait. While it polls for
// something outside, the threads are not stuck.
// RUN: %cxx %s -o %t && env XREL_OPTIONS=hang_after=30 %run %t 2>&1 | count 0
// RUN: %if libcxx %{ %cxx %libcxx %s -o %t && \
// RUN:   env XREL_OPTIONS=hang_after=30 %run %t 2>&1 | count 0 %}

#include <barrier>
#include <thread>
#include <unistd.h>

int main() {
  std::barrier Phase(2, []() noexcept {
    for (int I = 0; I < 500; ++I)
      usleep(1000);
  });
  std::thread Other([&] { Phase.arrive_and_wait(); });
  Phase.arrive_and_wait();
  Other.join();
}
