// A file holds its mutex while waiting for its device, whose thread writes to a
// different file of the same class one layer down, so the cycle exists only
// between classes.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t ok=no-error

#include "../Inputs/case.h"

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <thread>

class Device {
public:
  explicit Device(std::function<void()> WriteBlock)
      : Backend(std::move(WriteBlock)), Thread([this] { run(); }) {}
  ~Device() {
    {
      std::lock_guard L(Mutex);
      Stop = true;
    }
    Ready.notify_one();
    Thread.join();
  }
  void submitAndWait() {
    std::promise<void> Done;
    auto Finished = Done.get_future();
    {
      std::lock_guard L(Mutex);
      Requests.push_back(std::move(Done));
    }
    Ready.notify_one();
    Finished.wait();
  }

private:
  void run() {
    for (;;) {
      std::unique_lock L(Mutex);
      Ready.wait(L, [this] { return Stop || !Requests.empty(); });
      if (Requests.empty())
        return;
      auto Done = std::move(Requests.front());
      Requests.pop_front();
      L.unlock();
      sched_yield();
      Backend();
      Done.set_value();
    }
  }
  std::function<void()> Backend;
  std::mutex Mutex;
  std::condition_variable Ready;
  std::deque<std::promise<void>> Requests;
  bool Stop = false;
  std::thread Thread;
};

class File {
public:
  explicit File(std::function<void()> WriteBlock)
      : Device(std::move(WriteBlock)) {}
  void write() {
    std::lock_guard L(Mutex);
    Device.submitAndWait();
    ++Blocks;
  }

private:
  std::mutex Mutex;
  int Blocks = 0;
  Device Device;
};

int main() {
  auto Image = std::make_unique<File>([] {});
  auto Inner = std::make_unique<File>([&] { Image->write(); });
  std::thread Direct([&] { Image->write(); });
  Inner->write();
  Inner->write();
  Direct.join();
}
