// One status sender holds the camera mutex and calls into the link, while
// another passes the link a callback that takes the camera mutex under the link
// mutex.
//
// Fixed: both senders copy what they need under the camera mutex and call into
// the link with it released.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

class Link {
public:
  void queue(const std::function<int(int)> &Build) {
    std::lock_guard L(Mutex);
    Outbox.push_back(Build(Sequence++));
  }

private:
  std::mutex Mutex;
  int Sequence = 0;
  std::vector<int> Outbox;
};

class Camera {
public:
  explicit Camera(std::shared_ptr<Link> Channel) : Link(std::move(Channel)) {}
  void sendCaptureStatus() {
    std::unique_lock L(Mutex);
    workerArrives();
    int Total = ++Images;
    if (isFixed())
      L.unlock();
    Link->queue([Total](int Seq) { return Seq + Total; });
  }
  void sendTrackingStatus() {
    if (isFixed()) {
      std::unique_lock L(Mutex);
      int Copy = Target;
      L.unlock();
      Link->queue([Copy](int Seq) { return Seq + Copy; });
      return;
    }
    Link->queue([this](int Seq) {
      std::lock_guard L(Mutex);
      return Seq + Target;
    });
  }

private:
  std::shared_ptr<Link> Link;
  std::mutex Mutex;
  int Images = 0, Target = 5;
};

int main() {
  auto Cam = std::make_unique<Camera>(std::make_shared<Link>());
  std::thread Capture([&] {
    Cam->sendCaptureStatus();
    workerLeaves();
  });
  std::thread Tracking([&] {
    waiterArrives();
    Cam->sendTrackingStatus();
  });
  Capture.join();
  Tracking.join();
}
