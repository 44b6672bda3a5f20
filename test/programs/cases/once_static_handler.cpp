// A function-local static's constructor takes the interpreter lock, while
// another thread asks for the same static with the interpreter lock held.
//
// Fixed: the caller releases the interpreter lock before asking for the
// function-local static.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=error late=hang fixed=no-error fixed-late=no-error

#include "../Inputs/case.h"

#include <mutex>
#include <string>
#include <thread>
#include <vector>

struct Interpreter {
  std::recursive_mutex Lock;
  std::vector<std::string> Modules;
};
static Interpreter Interp;

class RpcHandler {
public:
  static RpcHandler &instance() {
    static RpcHandler *Handler = new RpcHandler();
    return *Handler;
  }
  size_t module() const { return Module; }

private:
  RpcHandler() {
    workerArrives();
    {
      std::lock_guard Held(Interp.Lock);
      Interp.Modules.push_back("rpc");
      Module = Interp.Modules.size();
    }
    workerLingers();
  }
  size_t Module = 0;
};

static size_t callFromScript() {
  std::unique_lock Held(Interp.Lock);
  if (isFixed())
    Held.unlock();
  RpcHandler &Handler = RpcHandler::instance();
  if (isFixed())
    Held.lock();
  return Interp.Modules.size() - Handler.module();
}

int main() {
  std::thread Network([] { RpcHandler::instance(); });
  waiterArrives();
  size_t Missing = callFromScript();
  Network.join();
  return static_cast<int>(Missing);
}
