// A promise is kept only if a poll sees the request for it. Fixed: whoever
// stops the loader keeps the promise, unless that was done already.
//
// RUN: %cxx %s -o %t && %check %t bug=warning fixed=silent

#include "../Inputs/case.h"

#include <atomic>
#include <future>
#include <thread>

class Loader {
public:
  void load() {
    publishTid(&WaiterTid);
    Wanted.store(true, std::memory_order_release);
    Reply.get();
  }
  void pump() {
    if (isWanted())
      answer();
  }
  void stop() {
    if (!Answered)
      answer();
  }

private:
  bool isWanted() const { return Wanted.load(std::memory_order_acquire); }
  void answer() {
    Answered = true;
    Promise.set_value(1);
  }

  std::atomic<bool> Wanted{false};
  bool Answered = false;
  std::promise<int> Promise;
  std::future<int> Reply = Promise.get_future();
};

int main() {
  Loader Assets;
  std::thread Worker([&] { Assets.load(); });
  awaitBlocked(&WaiterTid);
  Assets.pump();
  if (isFixed())
    Assets.stop();
  Worker.join();
}
