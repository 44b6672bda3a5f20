// A request's waiter keeps the request's mutex while it awaits the response. The
// I/O thread that completes the request resumes the coroutine, and so unlocks a
// mutex that it does not own.
//
// Fixed: the mutex is still held at the co_await, but the awaiter drops it.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t bug=error fixed=silent

#include "../Inputs/case.h"
#include "harness.h"

#include <coroutine>
#include <mutex>

// The language dictates these names.
// NOLINTBEGIN(readability-identifier-naming)
struct Detached {
  struct promise_type {
    Detached get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() { abort(); }
  };
};

struct Response : std::suspend_always {
  std::coroutine_handle<> &Waiter;
  std::unique_lock<std::mutex> &Guard;
  void await_suspend(std::coroutine_handle<> Self) {
    Waiter = Self;
    if (isFixed())
      Guard.unlock();
  }
};
// NOLINTEND(readability-identifier-naming)

struct Request {
  Detached wait() {
    std::unique_lock Guard(Lock);
    co_await Response{{}, Waiter, Guard};
  }

  std::mutex Lock;
  std::coroutine_handle<> Waiter;
};

static void *complete(void *Sent) {
  static_cast<Request *>(Sent)->Waiter.resume();
  return nullptr;
}

int main() {
  Request Get;
  Get.wait();
  pthread_join(SPAWN(complete, &Get), nullptr);
}
