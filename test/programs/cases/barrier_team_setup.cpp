// One team member waits at a barrier while holding a shared lock, and the
// other, having seen the barrier as not yet created, needs the exclusive lock
// before it can arrive.
//
// Fixed: lazy creation only try-locks the exclusive lock and rechecks, so no
// member blocks behind one that is waiting at the barrier.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <atomic>
#include <barrier>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>

/// Both members find the barrier missing. The second then gets to the lock
/// first, or if late only once the first is waiting at the barrier.
static void beforeCreating(bool First) {
  step(First ? 0 : 1);
  if (First)
    awaitStep(isLate() ? 2 : 3);
  else if (isLate())
    awaitBlocked(&WaiterTid);
}

static void beforeArriving(bool First) {
  if (First) {
    publishTid(&WaiterTid);
    return;
  }
  step(2);
  awaitBlocked(&WaiterTid);
}

class Team {
public:
  explicit Team(int Count) : Size(Count) {}
  void sync(bool First) {
    while (!Created) {
      beforeCreating(First);
      auto Guard = isFixed() ? std::unique_lock(Mutex, std::try_to_lock)
                             : std::unique_lock(Mutex);
      if (Guard && !Barrier)
        create();
    }
    beforeArriving(First);
    std::shared_lock Guard(Mutex);
    Barrier->arrive_and_wait();
  }

private:
  void create() {
    Barrier = std::make_unique<std::barrier<>>(Size);
    Created = true;
  }
  const int Size;
  std::shared_mutex Mutex;
  std::atomic<bool> Created{false};
  std::unique_ptr<std::barrier<>> Barrier;
};

int main() {
  auto Members = std::make_shared<Team>(2);
  std::thread First([Members] { Members->sync(true); });
  std::thread Second([Members] { Members->sync(false); });
  First.join();
  Second.join();
}
