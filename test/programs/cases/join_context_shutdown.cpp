// Shutdown destroys a worker, whose destructor joins its thread, while holding
// the context mutex that the worker takes to read a setting.
//
// Fixed: shutdown moves the worker out under the context mutex and destroys
// (joins) it after unlocking.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <functional>
#include <memory>
#include <mutex>
#include <thread>

class TaskWorker {
public:
  explicit TaskWorker(std::function<int()> ReadPort)
      : Port(std::move(ReadPort)), Thread([this] { run(); }) {}
  ~TaskWorker() { Thread.join(); }

private:
  void run() {
    workerArrives();
    SeenPort = Port();
    workerLingers();
  }
  std::function<int()> Port;
  int SeenPort = 0;
  std::thread Thread;
};

class ServerContext {
public:
  void start() {
    auto Started = std::make_unique<TaskWorker>([this] { return port(); });
    std::lock_guard Guard(Mutex);
    Worker = std::move(Started);
  }
  int port() {
    std::lock_guard Guard(Mutex);
    return Port;
  }
  void shutdown() {
    std::unique_ptr<TaskWorker> Doomed; // Outlives the guard.
    std::lock_guard Guard(Mutex);
    Port = 0;
    if (isFixed())
      Doomed = std::move(Worker);
    Worker.reset();
  }

private:
  std::recursive_mutex Mutex;
  int Port = 9000;
  std::unique_ptr<TaskWorker> Worker;
};

int main() {
  auto Context = std::make_unique<ServerContext>();
  Context->start();
  waiterArrives();
  Context->shutdown();
}
