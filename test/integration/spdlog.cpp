// Debian's spdlog, compiled from its headers. Its asynchronous logger has a
// bounded queue, so logging under a lock that a sink needs can hang.
//
// RUN: %cxx -DSPDLOG_FMT_EXTERNAL %s -lfmt -o %t && %check %t

#include "../programs/Inputs/scenario.h"

#include <spdlog/async.h>
#include <spdlog/sinks/base_sink.h>

static std::mutex State;

class CountingSink : public spdlog::sinks::base_sink<std::mutex> {
public:
  explicit CountingSink(bool ReadsState) : ReadsState(ReadsState) {}

private:
  // NOLINTBEGIN(readability-identifier-naming): spdlog's names.
  void sink_it_(const spdlog::details::log_msg &) override {
    if (ReadsState)
      touch(State);
    step(Count++);
  }
  void flush_() override {}
  // NOLINTEND(readability-identifier-naming)

  const bool ReadsState;
  int Count = 0;
};

static auto makeLogger(int Workers, bool SinkReadsState) {
  spdlog::init_thread_pool(4, Workers);
  return spdlog::create_async<CountingSink>("test", SinkReadsState);
}

static void busyLoggers() {
  constexpr int Rounds = 1000;
  auto Log = [Logger = makeLogger(2, false)] {
    for (int I = 0; I < Rounds; ++I)
      holding(State, [&] { Logger->info("entry"); });
  };
  together({Log, Log, Log});
  awaitStep(3 * Rounds);
}

/// Each entry is written before the next, so the queue never fills up.
template <bool UnderLock> static void sinkNeedsLock() {
  const auto Logger = makeLogger(1, true);
  for (int I = 0; I < 10; ++I) {
    {
      std::unique_lock Guard(State);
      if (!UnderLock)
        Guard.unlock();
      Logger->info("entry");
    }
    awaitStep(I + 1);
  }
}

static void scenarios() {
  expect(Silent, "busy-loggers", busyLoggers);
  expect(Silent, "logs-outside-lock", sinkNeedsLock<false>);
  expect(Error, "logs-under-lock", sinkNeedsLock<true>,
         {.Mentions = {"State"}});
}
