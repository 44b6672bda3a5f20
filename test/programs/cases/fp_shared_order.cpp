// Two shared_mutexes are taken in opposite orders, but one of them is only ever
// taken shared, so nobody can block on it.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t ok=no-error

#include "../Inputs/case.h"

#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <vector>

class Registry {
public:
  int countRoutes() {
    std::shared_lock S(SocketsLock);
    std::shared_lock G(GroupsLock);
    return static_cast<int>(Sockets.size() * Groups.size());
  }
  void openSocket() {
    std::shared_lock G(GroupsLock);
    std::unique_lock S(SocketsLock);
    Sockets.push_back(Groups.front());
  }

private:
  std::shared_mutex SocketsLock, GroupsLock;
  std::vector<int> Sockets, Groups{1, 2};
};

int main() {
  auto Routes = std::make_unique<Registry>();
  std::thread Reader([&] {
    for (int I = 0; I < 10; ++I) {
      Routes->countRoutes();
      sched_yield();
    }
  });
  std::thread Opener([&] {
    for (int I = 0; I < 10; ++I) {
      Routes->openSocket();
      sched_yield();
    }
  });
  Reader.join();
  Opener.join();
  return Routes->countRoutes() == 20 ? 0 : 1;
}
