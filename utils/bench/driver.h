// The command line and the stopwatch that the benchmark programs share.
#ifndef XREL_BENCH_DRIVER_H
#define XREL_BENCH_DRIVER_H

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <string>
#include <thread>

using Clock = std::chrono::steady_clock;
using Workloads = std::map<std::string, void (*)(long)>;

/// Prints the nanoseconds since \p Start, over \p Divisor.
inline void printSince(Clock::time_point Start, long Divisor) {
  const std::chrono::duration<double, std::nano> Spent = Clock::now() - Start;
  std::printf("%.2f\n", Spent.count() / static_cast<double>(Divisor));
}

struct Job {
  void (*Workload)(long);
  long Size;
};

/// Reads "WORKLOAD [SIZE]", or prints the usage and exits. With a zero
/// \p DefaultSize, the size must be given.
inline Job prepare(int Argc, char **Argv, const Workloads &Known,
                   long DefaultSize) {
  const auto Named = Argc > 1 ? Known.find(Argv[1]) : Known.end();
  const long Size = Argc > 2 ? std::atol(Argv[2]) : DefaultSize;
  if (Named == Known.end() || Size <= 0) {
    std::fprintf(stderr, "usage: %s WORKLOAD %s; the workloads are", Argv[0],
                 DefaultSize ? "[OPS]" : "SIZE");
    for (const auto &Each : Known)
      std::fprintf(stderr, " %s", Each.first.c_str());
    std::fputs("\n", stderr);
    std::exit(2);
  }
  // glibc skips atomic instructions until a second thread has existed.
  std::thread([] {}).join();
  return {Named->second, Size};
}

/// Prints the nanoseconds that one operation takes.
inline void measure(Job Chosen) {
  const Clock::time_point Start = Clock::now();
  Chosen.Workload(Chosen.Size);
  printSince(Start, Chosen.Size);
}

#endif // XREL_BENCH_DRIVER_H
