// Two threads nest A and B in opposite orders, each while it has set a flag
// that was clear. In each twin the flag does not keep them apart.
//
// RUN: %cxx %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "Inputs/twins.h"

#include <atomic>

struct TestAndSet {
  void lock() {
    while (Flag.test_and_set(std::memory_order_acquire)) {
    }
  }
  void unlock() { Flag.clear(std::memory_order_release); }
  std::atomic_flag Flag = ATOMIC_FLAG_INIT;
};

struct CompareAndSwap {
  void lock() {
    for (int Free = 0; !State.compare_exchange_weak(Free, 1);)
      Free = 0;
  }
  void unlock() { State.fetch_sub(1); }
  std::atomic<int> State{0};
};

struct Builtins {
  void lock() {
    while (__sync_lock_test_and_set(&Word, 1)) {
    }
  }
  void unlock() { __sync_lock_release(&Word); }
  int Word = 0;
};

struct BuiltinSwap {
  void lock() { require(__sync_bool_compare_and_swap(&Word, 0, 1)); }
  void unlock() { __atomic_store_n(&Word, 0, __ATOMIC_RELEASE); }
  int Word = 0;
};

/// A second caller would give up.
struct BusyFlag {
  bool enter() {
    const std::lock_guard Guard(Lock);
    if (Busy)
      return false;
    Busy = true;
    return true;
  }
  void lock() { require(enter()); }
  void unlock() {
    const std::lock_guard Guard(Lock);
    Busy = false;
  }
  std::mutex Lock;
  bool Busy = false;
};

template <class Gate> static void invertUnder() {
  Gate Gates[2];
  inTurn({[&] { holding(Gates[0], [] { nest(A, B); }); },
          [&] { holding(Gates[IsBug], [] { nest(B, A); }); }});
}

struct SpinGuard {
  explicit SpinGuard(std::atomic<short> &Flag) : Flag(Flag) {
    while (Flag.exchange(1)) {
    }
  }
  ~SpinGuard() { Flag = 0; }
  std::atomic<short> &Flag;
};

static void takenByGuard() {
  std::atomic<short> Flags[2] = {};
  const auto Under = [](std::atomic<short> &Flag, Work Then) {
    const SpinGuard Guard(Flag);
    Then();
  };
  inTurn({[&] { Under(Flags[0], [] { nest(A, B); }); },
          [&] { Under(Flags[IsBug], [] { nest(B, A); }); }});
}

/// In the bug, the guard has gone by then.
static void clearedByGuard() {
  static std::atomic<long> Running;
  struct Clear {
    ~Clear() { Flag = 0; }
    std::atomic<long> &Flag;
  };
  const auto Run = [](Work Then) {
    if (!Running.exchange(1)) {
      const Clear AtEnd{Running};
      if (!IsBug)
        Then();
    }
    if (IsBug)
      Then();
  };
  inTurn({[&] { Run([] { nest(A, B); }); }, [&] { Run([] { nest(B, A); }); }});
}

/// The same call comes again once the flag is clear.
static void thenWithout() {
  TestAndSet Gate;
  inTurn({[&] {
            for (const bool Gated : {true, true, !IsBug}) {
              if (Gated)
                Gate.lock();
              nest(A, B);
              if (Gated)
                Gate.unlock();
            }
          },
          [&] { holding(Gate, [] { nest(B, A); }); }});
}

/// In the bug, another thread has cleared the flag by then.
static void handedOver() {
  TestAndSet Scheduled;
  const auto Submit = [&](Work Then) {
    Scheduled.lock();
    if (IsBug)
      together({[&] { Scheduled.unlock(); }});
    Then();
    if (!IsBug)
      Scheduled.unlock();
  };
  inTurn({[&] { Submit([] { nest(A, B); }); },
          [&] { Submit([] { nest(B, A); }); }});
}

/// In the bug, a thread that finds it set only skips the waking.
static void marksDirty() {
  std::atomic<bool> Dirty{false};
  std::mutex Waker;
  const auto Change = [&](Work Then) {
    if (IsBug) {
      if (!Dirty.exchange(true))
        touch(Waker);
      Then();
      Dirty = false;
    } else if (!Dirty.exchange(true)) {
      Then();
      Dirty = false;
    }
  };
  inTurn({[&] { Change([] { nest(A, B); }); },
          [&] { Change([] { nest(B, A); }); }});
}

/// In the bug, the first user opens it, and any number may be in.
struct Shared : BusyFlag {
  void open() {
    const std::lock_guard Guard(Lock);
    if (!Busy)
      Busy = true;
  }
  bool tryOpen() {
    bool Opened = false;
    const std::lock_guard Guard(Lock);
    if (!Busy) {
      Busy = true;
      Opened = true;
    }
    return Opened;
  }
};

static void opensForAll() {
  Shared File;
  const auto Use = [&](Work Then) {
    IsBug ? File.open() : require(File.tryOpen());
    Then();
    File.unlock();
  };
  inTurn({[&] { Use([] { nest(A, B); }); }, [&] { Use([] { nest(B, A); }); }});
}

static void scenarios() {
  expectTwins<invertUnder<TestAndSet>>(Silent, "test-and-set");
  expectTwins<invertUnder<CompareAndSwap>>(Silent, "compare-and-swap");
  expectTwins<invertUnder<Builtins>>(Silent, "builtins");
  expectTwins<invertUnder<BuiltinSwap>>(Silent, "builtin-swap");
  expectTwins<invertUnder<BusyFlag>>(Silent, "busy-flag");
  expectTwins<takenByGuard>(Silent, "taken-by-guard");
  expectTwins<clearedByGuard>(Silent, "cleared-by-guard");
  expectTwins<thenWithout>(Silent, "then-without");
  expectTwins<handedOver>(Silent, "handed-over");
  expectTwins<marksDirty>(Silent, "marks-dirty");
  expectTwins<opensForAll>(Silent, "opens-for-all");
}
