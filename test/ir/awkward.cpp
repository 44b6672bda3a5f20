// Code that is hard to insert hooks into stays valid, under flags that change
// what Clang emits, and behaves as before.
//
// RUN: %plain_cxx -O2 -Xclang -disable-llvm-passes -S -emit-llvm %s -o - \
// RUN:   | opt -load-pass-plugin %plugin -passes=xrel,verify -disable-output
// RUN: %cxx -g0 -fsanitize=undefined -fprofile-instr-generate -S -emit-llvm %s -o - \
// RUN:   | opt -passes=verify -disable-output
// The coroutine does hold its mutex across a suspension.
// RUN: echo 'coroutine:*' >%t.rules && export XREL_OPTIONS=suppressions=%t.rules
// RUN: %cxx -O1 %s -o %t && %run %t 2>&1 | count 0

#include <condition_variable>
#include <coroutine>
#include <cstdlib>
#include <mutex>

static std::mutex M;
static std::condition_variable Changed;
static pthread_mutex_t Raw = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t Flag = PTHREAD_ONCE_INIT;
static int Steps;

struct Job {
  struct promise_type {
    Job get_return_object() {
      return {std::coroutine_handle<promise_type>::from_promise(*this)};
    }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() {}
  };
  std::coroutine_handle<> Handle;
};

static Job suspendsUnderGuard() {
  std::unique_lock Guard(M);
  co_await std::suspend_always{};
  Changed.wait(Guard, [] { return ++Steps; });
}

static int unlockInTail(pthread_mutex_t *Mutex) {
  [[clang::musttail]] return pthread_mutex_unlock(Mutex);
}
static int lockInTail(pthread_mutex_t *Mutex) {
  [[clang::musttail]] return pthread_mutex_lock(Mutex);
}

[[gnu::nodebug]] static void withoutLines() {
  std::lock_guard Guard(M);
  Steps += std::unique_lock(M, std::defer_lock).owns_lock() ? 0 : 1;
}

/// The handler does not catch what the initializer throws.
static void passesHandler() {
  try {
    pthread_once(&Flag, [] { throw 1; });
  } catch (const char *) {
    std::abort();
  }
}

static void leavesLoopByJumps(int How) {
  static void *const Ways[] = {&&Again, &&Done};
  std::unique_lock Guard(M);
  for (;;) {
    switch (How) {
    case 0:
    case 1:
      ++Steps;
      return;
    case 2:
      goto *Ways[How - 1];
    default:
      break;
    }
  Again:
    Changed.wait(Guard);
  }
Done:
  ++Steps;
}

template <class... Locks> static void guardsEach(Locks &...Each) {
  std::unique_lock<std::mutex> Guards[] = {std::unique_lock(Each)...};
  static std::mutex Last;
  static std::lock_guard Forever(Last);
  ++Steps;
}

int main() {
  suspendsUnderGuard().Handle.resume();
  lockInTail(&Raw), unlockInTail(&Raw);
  withoutLines();
  try {
    passesHandler();
  } catch (int) {
    ++Steps;
  }
  leavesLoopByJumps(1), leavesLoopByJumps(2);
  guardsEach(M);
  return Steps != 6;
}
