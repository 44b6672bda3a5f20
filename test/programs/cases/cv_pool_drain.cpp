// A caller holding the interpreter lock waits on a condition variable for a
// work queue to drain, while a queued job needs the interpreter lock.
//
// Fixed: the caller gives up the interpreter lock around the wait for the work
// queue to drain.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>

struct Interpreter {
  std::mutex Lock;
  int LiveObjects = 1;
};

class WorkGroup {
public:
  WorkGroup() : Thread([this] { run(); }) {}
  ~WorkGroup() {
    {
      std::lock_guard L(Mutex);
      Stop = true;
    }
    Produced.notify_all();
    Thread.join();
  }
  void submit(std::function<void()> Job) {
    {
      std::lock_guard L(Mutex);
      Jobs.push_back(std::move(Job));
      ++Unfinished;
    }
    Produced.notify_one();
  }
  void drain() {
    std::unique_lock L(Mutex);
    Consumed.wait(L, [this] { return Unfinished == 0; });
  }

private:
  void run() {
    std::unique_lock L(Mutex);
    for (;;) {
      Produced.wait(L, [this] { return Stop || !Jobs.empty(); });
      if (Jobs.empty())
        return;
      auto Job = std::move(Jobs.front());
      Jobs.pop_front();
      L.unlock();
      Job();
      L.lock();
      --Unfinished;
      Consumed.notify_all();
    }
  }
  std::mutex Mutex;
  std::condition_variable Produced, Consumed;
  std::deque<std::function<void()>> Jobs;
  int Unfinished = 0;
  bool Stop = false;
  std::thread Thread;
};

int main() {
  auto Interp = std::make_shared<Interpreter>();
  auto Group = std::make_unique<WorkGroup>();
  Group->submit([Interp] {
    workerArrives();
    {
      std::lock_guard L(Interp->Lock);
      --Interp->LiveObjects;
    }
    workerLingers();
  });
  waiterArrives();
  std::unique_lock Held(Interp->Lock);
  if (isFixed())
    Held.unlock();
  Group->drain();
  if (isFixed())
    Held.lock();
  int Left = Interp->LiveObjects;
  Held.unlock();
  return Left;
}
