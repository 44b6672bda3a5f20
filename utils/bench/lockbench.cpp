// Worst-case workloads for a lock validator: almost nothing but
// synchronization.
// Usage: lockbench WORKLOAD [OPS]. Prints nanoseconds per operation.
#include "driver.h"

#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <vector>

namespace {

struct Table {
  std::mutex Lock;
};
struct Page {
  std::mutex Lock;
};
struct Row {
  std::mutex Lock;
  long Value = 0;
};

void flat(long Ops) {
  auto TheRow = std::make_unique<Row>();
  for (long I = 0; I < Ops; ++I) {
    std::lock_guard Guard(TheRow->Lock);
    ++TheRow->Value;
  }
}

void nested(long Ops) {
  auto TheTable = std::make_unique<Table>();
  auto ThePage = std::make_unique<Page>();
  auto TheRow = std::make_unique<Row>();
  for (long I = 0; I < Ops; ++I) {
    std::lock_guard Outer(TheTable->Lock);
    std::lock_guard Middle(ThePage->Lock);
    std::lock_guard Inner(TheRow->Lock);
    ++TheRow->Value;
  }
}

// Two threads that share lock classes but no lock: any slowdown over `nested`
// is the validator's.
void parallel(long Ops) {
  std::jthread Other(nested, Ops);
  nested(Ops);
}

void shared(long Ops) {
  std::shared_mutex Index;
  Row TheRow;
  for (long I = 0; I < Ops; ++I) {
    std::shared_lock Reader(Index);
    std::lock_guard Guard(TheRow.Lock);
    ++TheRow.Value;
  }
}

// 100,000 locks of one class, taken in a scattered order under one outer lock.
void many(long Ops) {
  Table TheTable;
  std::vector<Row> Rows(100'000);
  for (long I = 0; I < Ops; ++I) {
    Row &TheRow = Rows[static_cast<size_t>(I) * 7919 % Rows.size()];
    std::lock_guard Outer(TheTable.Lock);
    std::lock_guard Inner(TheRow.Lock);
    ++TheRow.Value;
  }
}

// A new lock for every operation.
void churn(long Ops) {
  Table TheTable;
  for (long I = 0; I < Ops; ++I) {
    auto TheRow = std::make_unique<Row>();
    std::lock_guard Outer(TheTable.Lock);
    std::lock_guard Inner(TheRow->Lock);
    ++TheRow->Value;
  }
}

void queue(long Ops) {
  std::mutex Lock;
  std::condition_variable NotEmpty, NotFull;
  std::deque<long> Items;
  std::jthread Consumer([&] {
    for (long I = 0; I < Ops; ++I) {
      std::unique_lock Guard(Lock);
      NotEmpty.wait(Guard, [&] { return !Items.empty(); });
      Items.pop_front();
      NotFull.notify_one();
    }
  });
  for (long I = 0; I < Ops; ++I) {
    std::unique_lock Guard(Lock);
    NotFull.wait(Guard, [&] { return Items.size() < 1024; });
    Items.push_back(I);
    NotEmpty.notify_one();
  }
}

// A new thread for every 1,000 operations.
void spawn(long Ops) {
  for (long I = 0; I < Ops; I += 1000)
    std::thread(flat, 1000).join();
}

} // namespace

int main(int Argc, char **Argv) {
  const Workloads Known{{"flat", flat},         {"nested", nested},
                        {"parallel", parallel}, {"shared", shared},
                        {"many", many},         {"churn", churn},
                        {"queue", queue},       {"spawn", spawn}};
  measure(prepare(Argc, Argv, Known, 5'000'000));
}
