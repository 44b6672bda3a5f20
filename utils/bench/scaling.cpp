// Workloads whose cost should not grow with their size, or only in step.
// Usage: scaling WORKLOAD SIZE. The timed ones print nanoseconds.
#include "driver.h"

#include <xrel/xrel.h>

#include <algorithm>
#include <latch>
#include <memory>
#include <mutex>
#include <random>
#include <set>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr long LockCount = 10'000;
constexpr long PairCount = 5'000'000;

struct Table {
  std::mutex Lock;
};
struct Row {
  std::mutex Lock;
};

/// LockCount locks, spread over a given number of classes and each used once.
class NamedLocks {
public:
  explicit NamedLocks(long Classes) : Locks(LockCount), Names(Classes) {
    for (long I = 0; I < Classes; ++I)
      Names[I] = "class" + std::to_string(I);
    for (long I = 0; I < LockCount; ++I) {
      xrel_set_name(&Locks[I], Names[I % Classes].c_str());
      std::lock_guard Guard(Locks[I]);
    }
  }
  std::mutex &operator[](long I) { return Locks[I]; }

private:
  std::vector<std::mutex> Locks;
  std::vector<std::string> Names;
};

/// Times a known acquire and release, going round the first \p Used locks.
template <long Used> void cachedPair(long Classes) {
  NamedLocks Locks(Classes);
  Clock::time_point Start;
  for (long I = 0; I < Used + PairCount; ++I) {
    if (I == Used) // Each lock has now been taken here once.
      Start = Clock::now();
    std::lock_guard Guard(Locks[I % Used]);
  }
  printSince(Start, PairCount);
}

/// Times new edges that go at most \p Reach places forward in a hidden order of
/// the classes, and so never close a cycle.
template <long Reach> void newEdges(long Count) {
  std::mt19937 Random(1);
  std::set<std::pair<long, long>> Distinct;
  Count = std::min(Count, LockCount * Reach / 4);
  while (static_cast<long>(Distinct.size()) < Count) {
    const long From = Random() % LockCount, To = From + 1 + Random() % Reach;
    if (To < LockCount)
      Distinct.emplace(From, To);
  }
  std::vector Edges(Distinct.begin(), Distinct.end());
  std::shuffle(Edges.begin(), Edges.end(), Random);

  NamedLocks Locks(LockCount);
  std::vector<std::mutex *> Order(LockCount);
  for (long I = 0; I < LockCount; ++I)
    Order[I] = &Locks[I];
  std::shuffle(Order.begin(), Order.end(), Random);
  const auto Start = Clock::now();
  for (auto [From, To] : Edges) {
    std::lock_guard Outer(*Order[From]);
    std::lock_guard Inner(*Order[To]);
  }
  printSince(Start, 1);
}

void nest(Table &Outer, Row &Inner) {
  std::lock_guard OuterGuard(Outer.Lock);
  std::lock_guard InnerGuard(Inner.Lock);
}

void liveLocks(long Count) {
  Table Outer;
  for (Row &Inner : std::vector<Row>(Count))
    nest(Outer, Inner);
}

/// Keeps a window of locks alive, so that addresses are not reused at once.
void shortLivedLocks(long Count) {
  Table Outer;
  std::vector<std::unique_ptr<Row>> Window(1000);
  for (long I = 0; I < Count; ++I) {
    auto &Inner = Window[I % Window.size()] = std::make_unique<Row>();
    nest(Outer, *Inner);
  }
}

void liveThreads(long Count) {
  Table Outer;
  Row Inner;
  std::latch AllAlive(Count);
  std::vector<std::jthread> Threads(Count);
  for (std::jthread &Thread : Threads)
    Thread = std::jthread([&] {
      for (int I = 0; I < 1000; ++I)
        nest(Outer, Inner);
      AllAlive.arrive_and_wait();
    });
}

void shortLivedThreads(long Count) {
  Table Outer;
  Row Inner;
  for (long I = 0; I < Count; ++I)
    std::thread([&] { nest(Outer, Inner); }).join();
}

} // namespace

int main(int Argc, char **Argv) {
  const Workloads Known{{"hot-pair", cachedPair<10>},
                        {"spread-pair", cachedPair<LockCount>},
                        {"random-edges", newEdges<LockCount>},
                        {"banded-edges", newEdges<50>},
                        {"live-locks", liveLocks},
                        {"short-lived-locks", shortLivedLocks},
                        {"live-threads", liveThreads},
                        {"short-lived-threads", shortLivedThreads}};
  const Job Chosen = prepare(Argc, Argv, Known, 0);
  Chosen.Workload(Chosen.Size);
}
