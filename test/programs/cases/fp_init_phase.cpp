// Opening takes the state mutex then the log mutex before any thread exists,
// and the threads started afterwards use only the reverse order.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t ok=no-error

#include "../Inputs/case.h"

#include <memory>
#include <mutex>
#include <thread>
#include <vector>

class Store {
public:
  static std::unique_ptr<Store> open() {
    auto Db = std::make_unique<Store>();
    std::lock_guard StateGuard(Db->StateMutex);
    std::lock_guard LogGuard(Db->LogMutex);
    Db->Log.push_back(0);
    Db->Durable = 1;
    return Db;
  }
  void appendAndFlush(int Record) {
    std::lock_guard LogGuard(LogMutex);
    Log.push_back(Record);
    std::lock_guard StateGuard(StateMutex);
    Durable = Log.size();
  }
  size_t durable() {
    std::lock_guard StateGuard(StateMutex);
    return Durable;
  }

private:
  std::mutex StateMutex, LogMutex;
  std::vector<int> Log;
  size_t Durable = 0;
};

int main() {
  auto Db = Store::open();
  auto Writer = [&] {
    for (int I = 0; I < 5; ++I) {
      Db->appendAndFlush(I);
      sched_yield();
    }
  };
  std::thread A(Writer), B(Writer);
  A.join();
  B.join();
  return Db->durable() == 11 ? 0 : 1;
}
