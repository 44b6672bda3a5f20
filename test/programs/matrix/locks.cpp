// Every exclusive lock, in every pattern.
//
// RUN: %cxx -O0 %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "../Inputs/posix.h"
#include "../Inputs/scenario.h"

#include <mutex>
#include <semaphore.h>
#include <semaphore>
#include <shared_mutex>

template <class L> static void orderPatterns() {
  expect(Error, "inverted",
         [] {
           L A, B;
           invert(A, B);
         },
         {.Reports = 1});
  expect(Silent, "ordered", [] {
    L A, B;
    inTurn({[&] { nest(A, B); }, [&] { nest(A, B); }});
  });
  expect(Warning, "inverted-by-one-thread", [] {
    L A, B;
    nest(A, B);
    nest(B, A);
  });
  expect(Error, "ring-of-three",
         [] {
           L A, B, C;
           inTurn(
               {[&] { nest(A, B); }, [&] { nest(B, C); }, [&] { nest(C, A); }});
         },
         {.Reports = 1});
  expect(Silent, "chain-of-three", [] {
    L A, B, C;
    inTurn({[&] { nest(A, B); }, [&] { nest(B, C); }, [&] { nest(A, C); }});
  });
  expect(Error, "gate-on-one-side", [] {
    L Gate, A, B;
    inTurn({[&] { holding(Gate, [&] { nest(A, B); }); }, [&] { nest(B, A); }});
  });
  expect(Silent, "gate-on-both-sides", [] {
    L Gate, A, B;
    inTurn({[&] { holding(Gate, [&] { nest(A, B); }); },
            [&] { holding(Gate, [&] { nest(B, A); }); }});
  });
}

/// One thread nests A and B. The other takes B, then A, one of them with Try.
template <class L, auto Try, bool TriesInner> static void tryInReverse() {
  L A, B;
  inTurn({[&] { nest(A, B); },
          [&] {
            TriesInner ? B.lock() : require(Try(B));
            TriesInner ? require(Try(A)) : A.lock();
            A.unlock();
            B.unlock();
          }});
}

template <class L> static bool tryNow(L &Lock) { return Lock.try_lock(); }
template <class L> static bool tryLong(L &Lock) {
  return Lock.try_lock_for(Long);
}

template <class L> static void tryPatterns() {
  expect(Silent, "try-inside", tryInReverse<L, tryNow<L>, true>);
  expect(Error, "try-outside", tryInReverse<L, tryNow<L>, false>);
  expect(Silent, "failed-try-holds-nothing", [] {
    L A, B;
    together({[&] {
                holding(B, [] {
                  step(0);
                  awaitStep(2);
                });
                nest(A, B);
              },
              [&] {
                awaitStep(1);
                require(!B.try_lock());
                touch(A);
                step(1);
              }});
  });
  if constexpr (requires(L Lock) { Lock.try_lock_for(Long); }) {
    expect(Silent, "timed-inside", tryInReverse<L, tryLong<L>, true>);
    expect(Error, "timed-inside-counted", tryInReverse<L, tryLong<L>, true>,
           {.Options = "timed_waits=1"});
    expect(Error, "timed-outside", tryInReverse<L, tryLong<L>, false>);
  }
}

template <class L> static void plainLock(const char *Name) {
  Group = Name;
  orderPatterns<L>();
  tryPatterns<L>();
}

template <class L> static void recursiveLock(const char *Name) {
  plainLock<L>(Name);
  // Taking A again cannot block, so it is no edge from B.
  expect(Silent, "retaken-under-another", [] {
    L A, B;
    auto Body = [&] { holding(A, [&] { nest(B, A); }); };
    inTurn({Body, Body});
  });
  expect(Error, "still-held-after-inner-unlock", [] {
    L A, B;
    inTurn({[&] {
              holding(A, [&] {
                touch(A);
                touch(B);
              });
            },
            [&] { nest(B, A); }});
  });
}

struct PosixSemaphoreLock {
  PosixSemaphoreLock() { sem_init(&Raw, 0, 1); }
  void lock() { sem_wait(&Raw); }
  void unlock() { sem_post(&Raw); }
  sem_t Raw;
};

struct StdSemaphoreLock {
  void lock() { Raw.acquire(); }
  void unlock() { Raw.release(); }
  std::binary_semaphore Raw{1};
};

template <class L> static void semaphoreLock(const char *Name) {
  Group = Name;
  expect(Error, "inverted-with-mutex", [] {
    L A;
    std::mutex B;
    invert(A, B);
  });
  expect(Error, "mutex-inverted-with-it", [] {
    L A;
    std::mutex B;
    invert(B, A);
  });
  expect(Silent, "outside-mutex", [] {
    L A;
    std::mutex B;
    inTurn({[&] { nest(A, B); }, [&] { nest(A, B); }});
  });
  expect(Silent, "inside-mutex", [] {
    L A;
    std::mutex B;
    inTurn({[&] { nest(B, A); }, [&] { nest(B, A); }});
  });
  expect(Reported, "inverted", [] {
    L A, B;
    invert(A, B);
  });
  expect(Silent, "ordered", [] {
    L A, B;
    inTurn({[&] { nest(A, B); }, [&] { nest(A, B); }});
  });
}

static void severalAtOnce() {
  Group = "several";
  static std::mutex A, B, C;
  expect(Silent, "scoped_lock-in-any-order", [] {
    inTurn({[] { std::scoped_lock Guard(A, B, C); },
            [] { std::scoped_lock Guard(C, B, A); }});
  });
  expect(Silent, "lock-against-nesting", [] {
    inTurn({[] {
              std::lock(A, B);
              A.unlock();
              B.unlock();
            },
            [] { nest(B, A); }});
  });
  expect(Silent, "try_lock-under-another", [] {
    inTurn({[] {
              holding(C, [] {
                require(std::try_lock(A, B) == -1);
                A.unlock();
                B.unlock();
              });
            },
            [] { nest(A, C); }, [] { nest(B, C); }});
  });
  // Any of its locks may be the one it blocks on, and all are held after it.
  static auto TakeBothUnderC = [] {
    holding(C, [] { std::scoped_lock Guard(A, B); });
  };
  static auto TakeCUnderBoth = [] {
    std::scoped_lock Guard(A, B);
    touch(C);
  };
  expect(Error, "blocks-on-first",
         [] { inTurn({TakeBothUnderC, [] { nest(A, C); }}); });
  expect(Error, "blocks-on-second",
         [] { inTurn({TakeBothUnderC, [] { nest(B, C); }}); });
  expect(Error, "holds-first",
         [] { inTurn({TakeCUnderBoth, [] { nest(C, A); }}); });
  expect(Error, "holds-second",
         [] { inTurn({TakeCUnderBoth, [] { nest(C, B); }}); });
}

static void scenarios() {
  plainLock<PosixMutex<>>("pthread_mutex");
  plainLock<PosixMutex<PTHREAD_MUTEX_ERRORCHECK>>("pthread_mutex-checking");
  plainLock<PosixMutex<PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_ROBUST>>(
      "pthread_mutex-robust");
  recursiveLock<PosixMutex<PTHREAD_MUTEX_RECURSIVE>>("pthread_mutex-recursive");
  plainLock<PosixSpinLock>("pthread_spinlock");
  plainLock<PosixRwLock<>>("pthread_rwlock");
  plainLock<WritersFirstRwLock>("pthread_rwlock-writers-first");
  plainLock<C11Mutex<>>("mtx");
  recursiveLock<C11Mutex<mtx_timed | mtx_recursive>>("mtx-recursive");
  plainLock<std::mutex>("mutex");
  plainLock<std::timed_mutex>("timed_mutex");
  recursiveLock<std::recursive_mutex>("recursive_mutex");
  recursiveLock<std::recursive_timed_mutex>("recursive_timed_mutex");
  plainLock<std::shared_mutex>("shared_mutex");
  plainLock<std::shared_timed_mutex>("shared_timed_mutex");
  semaphoreLock<PosixSemaphoreLock>("sem");
  semaphoreLock<StdSemaphoreLock>("binary_semaphore");
  severalAtOnce();
}
