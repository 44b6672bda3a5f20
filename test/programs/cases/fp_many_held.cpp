// Two threads each hold all 200 stripe mutexes at once, always taken in index
// order, while a third takes one stripe at a time.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t ok=no-error

#include "../Inputs/case.h"

#include <array>
#include <memory>
#include <mutex>
#include <thread>

class StripedCounter {
public:
  void add(size_t Key) {
    Stripe &S = Stripes[Key % Stripes.size()];
    std::lock_guard L(S.Mutex);
    ++S.Value;
  }
  long snapshot() {
    long Total = 0;
    for (Stripe &S : Stripes)
      S.Mutex.lock();
    for (Stripe &S : Stripes)
      Total += S.Value;
    for (Stripe &S : Stripes)
      S.Mutex.unlock();
    return Total;
  }

private:
  struct Stripe {
    std::mutex Mutex;
    long Value = 0;
  };
  std::array<Stripe, 200> Stripes;
};

int main() {
  auto Counter = std::make_unique<StripedCounter>();
  auto Report = [&] {
    for (int I = 0; I < 3; ++I) {
      Counter->snapshot();
      sched_yield();
    }
  };
  std::thread A(Report), B(Report);
  for (size_t Key = 0; Key < 500; ++Key)
    Counter->add(Key * 7);
  A.join();
  B.join();
  return Counter->snapshot() == 500 ? 0 : 1;
}
