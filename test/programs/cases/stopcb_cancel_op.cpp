// Completion destroys a stop_callback under the operation mutex; the destructor
// waits for the running callback, which takes that mutex.
//
// Fixed: completion destroys the stop_callback after releasing the operation
// mutex.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <thread>

class PendingRead {
public:
  explicit PendingRead(std::stop_token Token) {
    OnStop.emplace(std::move(Token), [this] { cancel(); });
  }
  void complete(int Received) {
    std::unique_lock Guard(Mutex);
    if (!Cancelled)
      Bytes = Received;
    if (isFixed())
      Guard.unlock();
    OnStop.reset();
  }

private:
  void cancel() {
    workerArrives();
    {
      std::lock_guard Guard(Mutex);
      Cancelled = true;
    }
    workerLingers();
  }
  std::mutex Mutex;
  bool Cancelled = false;
  int Bytes = 0;
  std::optional<std::stop_callback<std::function<void()>>> OnStop;
};

int main() {
  std::stop_source Source;
  auto Read = std::make_unique<PendingRead>(Source.get_token());
  std::thread Canceller([&] { Source.request_stop(); });
  waiterArrives();
  Read->complete(512);
  Canceller.join();
}
