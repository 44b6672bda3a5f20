// Debian's standalone Asio: a pool, strands, timers and futures.
//
// RUN: %cxx %s -o %t && %check %t

#include "../programs/Inputs/scenario.h"

#include <asio/post.hpp>
#include <asio/steady_timer.hpp>
#include <asio/strand.hpp>
#include <asio/thread_pool.hpp>

#include <future>
#include <mutex>

static std::mutex Session;

static void busyPool() {
  constexpr int Rounds = 1000;
  asio::thread_pool Pool(3);
  const auto Strand = asio::make_strand(Pool);
  int Count = 0;
  auto Client = [&] {
    for (int I = 0; I < Rounds; ++I) {
      asio::post(Pool, [] { touch(Session); });
      std::packaged_task<void()> Task([&] { ++Count; });
      const auto Done = Task.get_future();
      asio::post(Strand, std::move(Task));
      Done.wait();
    }
  };
  asio::steady_timer Timer(Pool, std::chrono::milliseconds(1));
  Timer.async_wait([](asio::error_code) { touch(Session); });
  together({Client, Client});
  Pool.join();
  require(Count == 2 * Rounds);
}

template <bool UnderLock> static void joinPool() {
  asio::thread_pool Pool(2);
  asio::post(Pool, [] {
    touch(Session);
    step(0);
  });
  awaitStep(1);
  std::unique_lock Guard(Session);
  if (!UnderLock)
    Guard.unlock();
  Pool.join();
}

static void scenarios() {
  expect(Silent, "busy-pool", busyPool);
  expect(Silent, "joins-outside-lock", joinPool<false>);
  expect(Error, "joins-under-lock", joinPool<true>, {.Mentions = {"Session"}});
}
