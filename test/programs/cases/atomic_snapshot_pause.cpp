// Snapshot installation holds the server lock while waiting on an atomic flag
// for the commit thread to go idle, and committing a configuration entry takes
// the server lock.
//
// Fixed: snapshot installation gives up the server lock while it waits on the
// atomic flag.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <atomic>
#include <memory>
#include <mutex>
#include <thread>

class RaftServer {
public:
  RaftServer() : Committer([this] { commitBatch(); }) {}
  ~RaftServer() { Committer.join(); }
  void installSnapshot(int Index) {
    std::unique_lock Guard(Lock);
    Installing = true;
    if (isFixed())
      Guard.unlock();
    Committing.wait(true);
    if (isFixed())
      Guard.lock();
    Applied = Index;
    Installing = false;
  }

private:
  void commitConfig() {
    std::lock_guard Guard(Lock);
    if (!Installing)
      ++Applied;
  }
  void commitBatch() {
    workerArrives();
    commitConfig();
    workerLingers();
    Committing = false;
    Committing.notify_all();
  }
  std::recursive_mutex Lock;
  bool Installing = false;
  int Applied = 0;
  std::atomic<bool> Committing{true};
  std::thread Committer;
};

int main() {
  auto Server = std::make_unique<RaftServer>();
  waiterArrives();
  Server->installSnapshot(100);
}
