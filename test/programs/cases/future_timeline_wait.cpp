// A wait call blocks on a shared_future while holding the layer's write lock,
// and the signal call fulfils the promise under that same lock.
//
// Fixed: the wait call releases the layer's write lock while it blocks on the
// shared_future and retakes it afterwards.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <future>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>

struct Timepoint {
  std::promise<void> Reached;
  std::shared_future<void> Waiter = Reached.get_future().share();
};

class CheckingLayer {
public:
  void recordSignal(Timepoint &Point) {
    std::unique_lock Guard(StateMutex);
    ++Calls;
    Point.Reached.set_value();
  }
  void recordWait(Timepoint &Point) {
    std::unique_lock Guard(StateMutex);
    std::shared_future<void> Copy = Point.Waiter;
    if (isFixed())
      Guard.unlock();
    Copy.wait();
    if (isFixed())
      Guard.lock();
    ++Calls;
  }
  int calls() const {
    std::shared_lock Guard(StateMutex);
    return Calls;
  }

private:
  mutable std::shared_mutex StateMutex;
  int Calls = 0;
};

int main() {
  auto Layer = std::make_unique<CheckingLayer>();
  auto Point = std::make_unique<Timepoint>();
  std::thread Signaller([&] {
    workerArrives();
    Layer->recordSignal(*Point);
    workerLeaves();
  });
  waiterArrives();
  Layer->recordWait(*Point);
  Signaller.join();
  return Layer->calls() == 2 ? 0 : 1;
}
