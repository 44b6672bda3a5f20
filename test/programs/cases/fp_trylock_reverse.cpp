// One thread locks chain then peer, and the other holds peer and only try-locks
// chain, skipping its work on failure.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t ok=no-error

#include "../Inputs/case.h"

#include <memory>
#include <mutex>
#include <thread>
#include <vector>

struct Chain {
  std::mutex Mutex;
  int Height = 0;
};

class Peer {
public:
  void announceBlock(Chain &Blocks) {
    std::lock_guard C(Blocks.Mutex);
    std::lock_guard S(SendMutex);
    Outbox.push_back(++Blocks.Height);
  }
  void sendPeriodic(Chain &Blocks) {
    std::lock_guard S(SendMutex);
    std::unique_lock C(Blocks.Mutex, std::try_to_lock);
    if (C)
      Outbox.push_back(Blocks.Height);
  }

private:
  std::mutex SendMutex;
  std::vector<int> Outbox;
};

int main() {
  auto Blocks = std::make_unique<Chain>();
  auto Remote = std::make_unique<Peer>();
  std::thread Validation([&] {
    for (int I = 0; I < 10; ++I)
      Remote->announceBlock(*Blocks);
    step(0);
  });
  std::thread Network([&] {
    awaitStep(1); // So that some tries succeed.
    for (int I = 0; I < 10; ++I)
      Remote->sendPeriodic(*Blocks);
  });
  Validation.join();
  Network.join();
}
