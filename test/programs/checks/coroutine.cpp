// A thread's mutex must not be held across a suspension, and a suspended
// coroutine's locks are not those of what its thread runs next.
//
// RUN: %cxx %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <coroutine>
#include <mutex>
#include <utility>
#include <xrel/xrel.h>

// The language dictates these names.
// NOLINTBEGIN(readability-identifier-naming)
static std::coroutine_handle<> Suspended;

struct Task {
  struct promise_type {
    Task get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    std::suspend_always yield_value(int) {
      Suspended = std::coroutine_handle<promise_type>::from_promise(*this);
      return {};
    }
    void return_void() {}
    void unhandled_exception() { std::abort(); }
  };
};

struct Later : std::suspend_always {
  void await_suspend(std::coroutine_handle<> Self) { Suspended = Self; }
};

struct Declines : std::suspend_always {
  bool await_suspend(std::coroutine_handle<>) { return false; }
};

/// As the wait of an asynchronous condition variable does.
struct Unlocking : std::suspend_always {
  std::unique_lock<std::mutex> &Guard;
  std::coroutine_handle<> await_suspend(std::coroutine_handle<> Self) {
    Suspended = Self;
    Guard.unlock();
    return std::noop_coroutine();
  }
  void await_resume() { Guard.lock(); }
};

/// A lock that belongs to a coroutine, on whichever thread that runs.
struct TaskLock {
  XREL_ACQUIRE(0) void lock() { require(!std::exchange(Taken, true)); }
  XREL_RELEASE(0) void unlock() { Taken = false; }
  bool Taken = false;
};
// NOLINTEND(readability-identifier-naming)

static std::mutex Cache, Other;
static const auto Resume = [] { Suspended.resume(); };

template <class Awaiter, class Lock> static Task holdAcross(Lock &Which) {
  const std::lock_guard Guard(Which);
  co_await Awaiter{};
}

static Task unlockFirst() {
  touch(Cache);
  co_await Later{};
  touch(Cache);
}

static Task unlockInAwaiter() {
  std::unique_lock Guard(Cache);
  co_await Unlocking{{}, Guard};
}

static Task generate() {
  const std::lock_guard Guard(Cache);
  co_yield 1;
}

static Task nestAfterResuming(TaskLock &Outer) {
  Outer.lock();
  co_await Later{};
  touch(Other);
  Outer.unlock();
}

static void scenarios() {
  expect(Warning, "held", [] { holdAcross<Later>(Cache), Resume(); },
         {.Reports = 1,
          .Mentions = {"Cache is held while a coroutine is suspended"}});
  expect(Warning, "destroyed-while-suspended",
         [] { holdAcross<Later>(Cache), Suspended.destroy(), touch(Cache); });
  expect(Error, "resumed-elsewhere",
         [] { holdAcross<Later>(Cache), together({Resume}), touch(Cache); },
         {.Reports = 1,
          .Mentions = {"Cache is held while a coroutine is suspended"}});
  expect(Hang, "second-coroutine",
         [] {
           for (int Count = 0; Count < 2; ++Count)
             holdAcross<Later>(Cache);
         },
         {.Mentions = {"locked again"}});
  expect(Silent, "unlocked-first", [] { unlockFirst(), together({Resume}); });
  expect(Silent, "always-ready", [] { holdAcross<std::suspend_never>(Cache); });
  expect(Silent, "awaiter-declines", [] { holdAcross<Declines>(Cache); });
  expect(Silent, "awaiter-unlocks", [] { unlockInAwaiter(), Resume(); });
  expect(Silent, "awaiter-unlocks-and-moves",
         [] { unlockInAwaiter(), together({Resume}); });
  expect(Silent, "callers-lock",
         [] { holding(Other, [] { unlockFirst(); }), Resume(); });
  expect(Silent, "generator", [] { generate(), Resume(); });

  static TaskLock Session;
  expect(Silent, "lock-leaves-first-thread", [] {
    inTurn({[] { holdAcross<Later>(Session), touch(Other); }, Resume,
            [] { nest(Other, Session); }});
  });
  expect(Error, "lock-follows-coroutine",
         [] {
           inTurn({[] { nestAfterResuming(Session); }, Resume,
                   [] { nest(Other, Session); }});
         },
         {.Reports = 1, .Mentions = {"possible deadlock"}});
}
