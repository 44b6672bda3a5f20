// The raster thread waits for the platform thread to present its frame, and the
// platform thread's shutdown waits for the raster thread to finish, with no
// mutex anywhere.
//
// Fixed: shutdown first unblocks the presenter for good and only then waits for
// the raster thread.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=warning late=hang fixed=silent fixed-late=silent

#include "../Inputs/case.h"

#include <atomic>
#include <latch>
#include <memory>
#include <thread>

static int RasterTid;

class Presenter {
public:
  void presentAndWait() {
    Requested = true;
    Shown.wait();
  }
  void pump() {
    if (Requested)
      unblock();
  }
  void unblock() {
    if (!Open.exchange(true))
      Shown.count_down();
  }

private:
  std::atomic<bool> Requested{false}, Open{false};
  std::latch Shown{1};
};

class Engine {
public:
  Engine() : Raster([this] { draw(); }) {}
  ~Engine() { Raster.join(); }
  void runPlatformTasks() { Presenter.pump(); }
  void shutdown() {
    if (isFixed())
      Presenter.unblock();
    publishTid(&WaiterTid);
    RasterDone.wait();
  }

private:
  void draw() {
    if (isLate())
      awaitBlocked(&WaiterTid);
    publishTid(&RasterTid);
    Presenter.presentAndWait();
    awaitBlocked(&WaiterTid);
    RasterDone.count_down();
  }
  Presenter Presenter;
  std::latch RasterDone{1};
  std::thread Raster;
};

int main() {
  auto App = std::make_unique<Engine>();
  if (!isLate())
    awaitBlocked(&RasterTid);
  App->runPlatformTasks();
  App->shutdown();
}
