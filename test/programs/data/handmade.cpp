// Locks, semaphores and barriers that programs make for themselves.
//
// RUN: %cxx %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "Inputs/twins.h"

#include <atomic>
#include <condition_variable>
#include <semaphore.h>
#include <xrel/xrel.h>

/// It signals only if somebody waits.
class Counted {
public:
  explicit Counted(int Count) : Count(Count) {}
  void lock() {
    std::unique_lock Guard(Lock);
    while (!Count) {
      ++Waiters;
      Raised.wait(Guard);
      --Waiters;
    }
    --Count;
  }
  void unlock() {
    const std::lock_guard Guard(Lock);
    ++Count;
    if (Waiters)
      Raised.notify_one();
  }

private:
  std::mutex Lock;
  std::condition_variable Raised;
  int Count, Waiters = 0;
};

class Flagged {
public:
  explicit Flagged(int Count) : Taken(!Count) {}
  void lock() {
    std::unique_lock Guard(Lock);
    Freed.wait(Guard, [this] { return !Taken; });
    Taken = true;
  }
  void unlock() {
    holding(Lock, [this] { Taken = false; });
    Freed.notify_one();
  }
  void awaitFree() {
    std::unique_lock Guard(Lock);
    while (Taken)
      Freed.wait(Guard);
  }

private:
  std::mutex Lock;
  std::condition_variable Freed;
  bool Taken;
};

class Annotated {
public:
  explicit Annotated(int Count) : Inner(Count) {}
  XREL_CROSS_ACQUIRE(0) void lock() { Inner.lock(); }
  XREL_CROSS_RELEASE(0) void unlock() { Inner.unlock(); }

private:
  Counted Inner;
};

template <class Lock> static void withMutex() {
  Lock Own(1);
  inTurn({[&] { nest(Own, A); }, [&] { IsBug ? nest(A, Own) : nest(Own, A); }});
}

template <class Lock> static void withEachOther() {
  Lock First(1), Second(1);
  inTurn({[&] { nest(First, Second); },
          [&] { IsBug ? nest(Second, First) : nest(First, Second); }});
}

/// Like a mutex, it keeps apart what is under it and orders nothing else.
template <class Lock> static void asGate() {
  Lock Gate(1);
  inTurn({[&] { holding(Gate, [] { nest(A, B); }); },
          [&] {
            Gate.lock();
            if (IsBug)
              Gate.unlock();
            nest(B, A);
            if (!IsBug)
              Gate.unlock();
          }});
}

/// One type serves as a lock and as an event.
template <class Lock> static void withReply() {
  Lock Gate(1), Reply(0);
  inTurn({[&] {
            touch(Gate);
            Reply.unlock();
          },
          [&] {
            if (!IsBug)
              Reply.lock();
            Gate.lock();
            if (IsBug)
              Reply.lock();
            Gate.unlock();
          }});
}

/// The second thread waits for the lock, but does not take it.
static void onlyAwaited() {
  Flagged Own(1);
  inTurn({[&] { IsBug ? nest(Own, A) : (touch(A), touch(Own)); },
          [&] { holding(A, [&] { Own.awaitFree(); }); }});
}

/// With a second token, the first one's holder keeps nobody waiting.
static void spareToken() {
  Counted Own(0);
  inTurn({[&] {
            Own.unlock();
            if (!IsBug)
              Own.unlock();
            nest(Own, A);
          },
          [&] { nest(A, Own); }});
}

class Generations {
public:
  void meet() {
    std::unique_lock Guard(Lock);
    const int Mine = Generation;
    if (++Arrived == 2) {
      Arrived = 0;
      ++Generation;
      Opened.notify_all();
      return;
    }
    while (Generation == Mine)
      Opened.wait(Guard);
  }

private:
  std::mutex Lock;
  std::condition_variable Opened;
  int Arrived = 0, Generation = 0;
};

class Spinning {
public:
  void meet() {
    const int Mine = Generation;
    if (Arrived.fetch_add(1) == 1) {
      Arrived = 0;
      ++Generation;
    } else {
      while (Generation == Mine)
        sched_yield();
    }
  }

private:
  std::atomic<int> Arrived{0}, Generation{0};
};

/// The last to arrive keeps the mutex until the other has left.
class Turnstile {
public:
  Turnstile() {
    sem_init(&Go, 0, 0);
    sem_init(&Left, 0, 0);
  }
  void meet() {
    std::unique_lock Guard(Entry);
    if (Inside == 1) {
      sem_post(&Go);
      sem_wait(&Left);
      return;
    }
    ++Inside;
    Guard.unlock();
    sem_wait(&Go);
    if (--Inside == 0)
      sem_post(&Left);
  }

private:
  std::mutex Entry;
  sem_t Go, Left;
  std::atomic<int> Inside{0};
};

class Posix {
public:
  Posix() { pthread_barrier_init(&Barrier, nullptr, 2); }
  void meet() { pthread_barrier_wait(&Barrier); }

private:
  pthread_barrier_t Barrier;
};

/// A and B are nested one way before the barrier, and the other way after it.
template <class Barrier, bool FirstIsLate> static void separatesPhases() {
  Barrier Both;
  const auto Meet = [&](bool IsLate) {
    if (IsLate)
      usleep(20000); // Either order is right. This makes both likely to be run.
    for (int Round = 0; Round < 3; ++Round)
      Both.meet();
  };
  together({[&] {
              tellAfter([] { nest(A, B); }, [&] { Meet(FirstIsLate); });
              step(0);
            },
            [&] {
              Meet(!FirstIsLate);
              awaitStep(1);
              nest(B, A);
            }});
}

/// One thread holds A across the barrier. In the twin, the other needs it.
template <class Barrier, bool HolderIsLate> static void heldAcross() {
  Barrier Both;
  const auto Meet = [&](bool IsLate) {
    if (IsLate)
      usleep(20000); // As above.
    Both.meet();
  };
  together({[&] {
              touch(IsBug ? A : B);
              step(0);
              Meet(!HolderIsLate);
            },
            [&] {
              awaitStep(1);
              holding(A, [&] { Meet(HolderIsLate); });
            }});
}

/// Whoever had the ticket before has had A too, but not with the ticket.
static void ticketLock() {
  static std::atomic<int> Next, Serving;
  static const auto Pass = [] {
    const int Mine = Next++;
    while (Serving != Mine)
      sched_yield();
    ++Serving;
  };
  inTurn({[] {
            touch(A);
            Pass();
          },
          [] { holding(A, Pass); }});
}

static void triesFirst(std::mutex &Wanted) {
  if (!Wanted.try_lock())
    Wanted.lock();
}

static void spinsFirst(std::mutex &Wanted) {
  for (int Tries = 0; pthread_mutex_trylock(Wanted.native_handle()) != 0;)
    if (++Tries > 100) {
      pthread_mutex_lock(Wanted.native_handle());
      break;
    }
}

static bool tryLock(std::mutex *Wanted) { return Wanted->try_lock(); }
static void lockThroughWrapper(std::mutex &Wanted) {
  for (int Tries = 0; Tries < 10; ++Tries)
    if (tryLock(&Wanted))
      return;
  Wanted.lock();
}

static void onlyTries(std::mutex &Wanted) {
  while (!Wanted.try_lock())
    sched_yield();
}

static void triesWithGuard(std::mutex &Wanted) {
  std::unique_lock Guard(Wanted, std::try_to_lock);
  if (!Guard.owns_lock())
    Guard.lock();
  Guard.release();
}

template <void (*Take)(std::mutex &)> static void blocksInTheEnd() {
  const auto Both = [](std::mutex &First, std::mutex &Second) {
    Take(First);
    Take(Second);
    Second.unlock();
    First.unlock();
  };
  inTurn({[&] { Both(A, B); }, [&] { IsBug ? Both(B, A) : Both(A, B); }});
}

static void triesThatGiveUp() {
  Group = "gives-up";
  expect(Silent, "backs-off", [] {
    inTurn({[] { nest(A, B); },
            [] {
              B.lock();
              if (!A.try_lock()) {
                B.unlock();
                A.lock();
                B.lock();
              }
              A.unlock();
              B.unlock();
            }});
  });
  expect(Silent, "a-few-tries", [] {
    inTurn({[] { nest(A, B); },
            [] {
              const std::lock_guard Guard(B);
              for (int Tries = 0; Tries < 10; ++Tries)
                if (A.try_lock()) {
                  A.unlock();
                  return;
                }
            }});
  });
}

#define EXPECT_TWINS(Safe, ...) expectTwins<__VA_ARGS__>(Safe, #__VA_ARGS__)

static void scenarios() {
  EXPECT_TWINS(Silent, withMutex<Counted>);
  EXPECT_TWINS(Silent, withMutex<Flagged>);
  EXPECT_TWINS(Silent, withMutex<Annotated>);
  EXPECT_TWINS(Silent, withEachOther<Counted>);
  EXPECT_TWINS(Silent, withEachOther<Flagged>);
  EXPECT_TWINS(Silent, withEachOther<Annotated>);
  EXPECT_TWINS(Silent, asGate<Counted>);
  EXPECT_TWINS(Silent, asGate<Flagged>);
  EXPECT_TWINS(Silent, withReply<Counted>);
  EXPECT_TWINS(Silent, withReply<Flagged>);
  EXPECT_TWINS(Silent, withReply<Annotated>);
  EXPECT_TWINS(Silent, onlyAwaited);
  EXPECT_TWINS(NoError, spareToken);

  EXPECT_TWINS(NoError, separatesPhases<Generations, false>);
  EXPECT_TWINS(NoError, separatesPhases<Generations, true>);
  EXPECT_TWINS(NoError, separatesPhases<Spinning, false>);
  EXPECT_TWINS(NoError, separatesPhases<Spinning, true>);
  EXPECT_TWINS(NoError, separatesPhases<Turnstile, false>);
  EXPECT_TWINS(NoError, separatesPhases<Turnstile, true>);
  EXPECT_TWINS(Silent, heldAcross<Posix, false>);
  EXPECT_TWINS(Silent, heldAcross<Generations, false>);
  EXPECT_TWINS(Silent, heldAcross<Generations, true>);
  Group = "safe";
  expect(Silent, "first-at-spinning-barrier", heldAcross<Spinning, false>);
  expect(Silent, "ticket-lock", ticketLock);
  expect(Silent, "last-at-spinning-barrier", heldAcross<Spinning, true>);

  EXPECT_TWINS(Silent, blocksInTheEnd<triesFirst>);
  EXPECT_TWINS(Silent, blocksInTheEnd<spinsFirst>);
  EXPECT_TWINS(Silent, blocksInTheEnd<lockThroughWrapper>);
  EXPECT_TWINS(Silent, blocksInTheEnd<onlyTries>);
  EXPECT_TWINS(Silent, blocksInTheEnd<triesWithGuard>);
  triesThatGiveUp();
}
