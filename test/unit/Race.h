//===- Race.h - Start threads at the same moment ----------------*- C++ -*-===//

#ifndef XREL_TEST_UNIT_RACE_H
#define XREL_TEST_UNIT_RACE_H

#include <atomic>
#include <thread>
#include <vector>

/// Calls \p Body with each number below \p Count, each on a thread of its own.
template <typename Function> void race(unsigned Count, Function Body) {
  std::atomic<unsigned> Ready{0};
  std::vector<std::thread> Threads;
  Threads.reserve(Count);
  for (unsigned Number = 0; Number < Count; ++Number)
    Threads.emplace_back([&, Number] {
      // Relaxed: a stronger order could hide a race from ThreadSanitizer.
      Ready.fetch_add(1, std::memory_order_relaxed);
      while (Ready.load(std::memory_order_relaxed) < Count)
        std::this_thread::yield();
      Body(Number);
    });
  for (std::thread &Each : Threads)
    Each.join();
}

#endif // XREL_TEST_UNIT_RACE_H
