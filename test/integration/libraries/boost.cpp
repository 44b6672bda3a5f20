// Boost.Thread as Debian ships it. Without the plugin, what is inline is seen
// as the pthread calls that it makes.
//
// REQUIRES: boost
// DEFINE: %{boost} = -lboost_thread -lboost_chrono
// RUN: %bitcode %s %{boost} -o %t.bc
// RUN: %cxx -w %t.bc %{boost} -o %t
// RUN: %check %t && %check_run %t
// RUN: %plain_cxx -w %t.bc %{boost} -o %t.plain
// RUN: %check_plain %t.plain

#include "Inputs/patterns.h"

#include <boost/thread/barrier.hpp>
#include <boost/thread/future.hpp>
#include <boost/thread/latch.hpp>
#include <boost/thread/once.hpp>
#include <boost/thread/recursive_mutex.hpp>
#include <boost/thread/shared_mutex.hpp>
#include <boost/thread/thread_only.hpp>

template <class Variable> struct Condition {
  void wait() {
    boost::unique_lock<boost::mutex> Guard(Lock);
    Changed.wait(Guard, [&] { return Ready; });
  }
  void waitLong() {
    boost::unique_lock<boost::mutex> Guard(Lock);
    Changed.wait_for(Guard, boost::chrono::hours(1), [&] { return Ready; });
  }
  void signal() {
    const boost::lock_guard<boost::mutex> Guard(Lock);
    Ready = true;
    Changed.notify_one();
  }
  boost::mutex Lock;
  Variable Changed;
  bool Ready = false;
};

struct Latch {
  void wait() { Raw.wait(); }
  void signal() { Raw.count_down(); }
  boost::latch Raw{1};
};

struct Future {
  void wait() { Result.wait(); }
  void signal() { Promise.set_value(1); }
  boost::promise<int> Promise;
  boost::unique_future<int> Result = Promise.get_future();
};

struct Once {
  static void run(void (*Initializer)()) {
    static boost::once_flag Flag = BOOST_ONCE_INIT;
    boost::call_once(Flag, Initializer);
  }
};

static void meet(bool IsBug) {
  boost::barrier Both(2);
  waitAndSignal(IsBug, true, [&] { Both.wait(); }, [&] { Both.wait(); });
}

/// Exceptions leave a wait, a join and an initializer. Checking goes on.
static void interrupt() {
  static boost::mutex A, B;
  boost::thread Waiter([] { Condition<boost::condition_variable>().wait(); });
  boost::thread Joiner([&] {
    try {
      Waiter.join();
    } catch (const boost::thread_interrupted &) {
      try {
        Once::run([] { throw 1; });
      } catch (int) {
        nest(A, B), step(0);
      }
    }
  });
  Joiner.interrupt();
  step(1);
  Once::run([] {});
  nest(B, A);
  Joiner.join();
  Waiter.interrupt();
  Waiter.join();
}

static void scenarios() {
  expectLock<boost::mutex, boost::mutex::scoped_lock>("mutex");
  expectRecursive<boost::recursive_mutex>("recursive_mutex");
  if (IsRecompiled)
    expectReadWrite<boost::shared_mutex>("shared_mutex", true);
  expectEvent<Condition<boost::condition_variable>>("condition", false);
  expectTimed<Condition<boost::condition_variable>>();
  expectEvent<Condition<boost::condition_variable_any>>("condition_any", false);
  expectEvent<Latch>("latch", false);
  expectEvent<Future>("future", false);
  expectThread<boost::thread>("thread");
  expect(Error, "interrupted", interrupt, {.Reports = 1});
  expectOnce<Once>("call_once", true);
  Group = "barrier";
  expect(Error, "under-lock", [] { meet(true); }, {.Reports = 1});
  expect(Silent, "unlocked", [] { meet(false); });
}
