// Correct everyday code draws no report at all, however it is scheduled. The
// threads here run free, so each run tries other interleavings.
//
// RUN: %cxx -O1 %s -o %t
// RUN: env XREL_OPTIONS=mode=predict %check %t
// RUN: env XREL_OPTIONS=mode=strong %check %t
// RUN: env XREL_OPTIONS=mode=efficient %check %t

#include "../Inputs/scenario.h"
#include "Inputs/containers.h"

#include <atomic>
#include <barrier>
#include <latch>
#include <shared_mutex>

constexpr int Rounds = 3000;

/// Shared by all threads, as a log or a set of statistics would be.
class Tally {
public:
  void add(long Amount) {
    std::lock_guard Guard(Lock);
    Sum += Amount;
  }
  long total() {
    std::lock_guard Guard(Lock);
    return Sum;
  }

private:
  std::mutex Lock;
  long Sum = 0;
};

template <class Queue> static void queuePatterns(const char *Name) {
  Group = Name;
  expect(Silent, "many-to-many", [] {
    Queue Items;
    Tally Done;
    auto Produce = [&] {
      for (int I = 0; I < Rounds; ++I) {
        Items.push(1);
        Done.add(1);
      }
    };
    auto Consume = [&] {
      for (int I = 0; I < Rounds; ++I)
        Done.add(Items.pop());
    };
    together({Produce, Consume, Produce, Consume, Produce, Consume});
    require(Done.total() == 6 * Rounds);
  });
  expect(Silent, "consumer-holds-own-lock", [] {
    Queue Items;
    std::mutex Own;
    auto Produce = [&] {
      for (int I = 0; I < Rounds; ++I)
        Items.push(I);
    };
    together({Produce, Produce, [&] {
                for (int I = 0; I < 2 * Rounds; ++I)
                  holding(Own, [&] { Items.pop(); });
              }});
  });
  expect(Silent, "consumers-share-a-lock", [] {
    Queue Items;
    std::mutex Readers;
    auto Produce = [&] {
      for (int I = 0; I < Rounds; ++I)
        Items.push(I);
    };
    auto Consume = [&] {
      for (int I = 0; I < Rounds; ++I)
        holding(Readers, [&] { Items.pop(); });
    };
    together({Produce, Consume, Produce, Consume});
  });
  expect(Silent, "each-side-holds-own-lock", [] {
    Queue Items;
    std::mutex Source, Sink;
    together({[&] {
                for (int I = 0; I < Rounds; ++I)
                  holding(Source, [&] { Items.push(I); });
              },
              [&] {
                for (int I = 0; I < Rounds; ++I)
                  holding(Sink, [&] { Items.pop(); });
              }});
  });
  expect(Silent, "producers-share-a-lock-and-start-first", [] {
    Queue Items;
    std::mutex Writers;
    auto Produce = [&] { holding(Writers, [&] { Items.push(1); }); };
    inTurn({Produce, Produce, [&] { Items.pop(); }});
  });
  // The twin that is wrong: the queue may be empty, or full.
  if (std::strstr(std::getenv("XREL_OPTIONS"), "predict"))
    expect(Error, "both-sides-take-one-lock", [] {
      Queue Items;
      std::mutex Shared;
      inTurn({[&] {
                for (int I = 0; I < Rounds; ++I) {
                  Items.push(I);
                  Items.pop();
                }
                touch(Shared);
                Items.push(0);
              },
              [&] { holding(Shared, [&] { Items.pop(); }); }});
    });
  expect(Silent, "pipeline", [] {
    Queue Raw, Parsed;
    auto Stage = [&] {
      for (int I = 0; I < Rounds / 2; ++I)
        Parsed.push(Raw.pop());
    };
    together({[&] {
                for (int I = 0; I < Rounds; ++I)
                  Raw.push(I);
              },
              Stage, Stage,
              [&] {
                for (int I = 0; I < Rounds; ++I)
                  Parsed.pop();
              }});
  });
  expect(Silent, "request-and-reply", [] {
    Queue Requests, Replies;
    together({[&] {
                for (int I = 0; I < Rounds; ++I)
                  Replies.push(Requests.pop() + 1);
              },
              [&] {
                for (int I = 0; I < Rounds; ++I) {
                  Requests.push(I);
                  require(Replies.pop() == I + 1);
                }
              }});
  });
}

template <int Workers> static void poolPatterns(const char *Name) {
  Group = Name;
  expect(Silent, "futures", [] {
    Tally Done;
    Pool Threads(Workers);
    auto Client = [&] {
      for (int I = 0; I < Rounds / 2; ++I) {
        Threads.submit([&] { Done.add(1); }).get();
        Done.add(1);
      }
    };
    together({Client, Client});
    require(Done.total() == 2 * Rounds);
  });
  expect(Silent, "client-holds-own-lock", [] {
    Tally Done;
    Pool Threads(Workers);
    std::mutex Session;
    for (int I = 0; I < Rounds; ++I)
      holding(Session, [&] { Threads.submit([&] { Done.add(1); }).get(); });
  });
  expect(Silent, "batches", [] {
    Tally Done;
    Pool Threads(Workers);
    for (int Batch = 1; Batch <= Rounds / 10; ++Batch) {
      for (int I = 0; I < 10; ++I)
        Threads.submit([&] { Done.add(1); });
      Threads.drain();
      require(Done.total() == 10 * Batch);
    }
  });
  expect(Silent, "tasks-submit-tasks", [] {
    Tally Done;
    Pool Threads(Workers);
    for (int I = 0; I < Rounds; ++I)
      Threads.submit([&] { Threads.submit([&] { Done.add(1); }); });
    Threads.drain();
    require(Done.total() == Rounds);
  });
  expect(Silent, "started-and-stopped", [] {
    Tally Done;
    for (int I = 0; I < Rounds / 10; ++I)
      Pool(Workers).submit([&] { Done.add(1); });
    require(Done.total() == Rounds / 10);
  });
}

/// Three threads work in phases, each under a shared lock, and meet between.
static void phases(Work FirstMeeting, Work SecondMeeting) {
  Tally Done;
  auto Member = [&] {
    for (int Phase = 1; Phase <= Rounds / 3; ++Phase) {
      Done.add(1);
      FirstMeeting();
      require(Done.total() == 3 * Phase);
      SecondMeeting();
    }
  };
  together({Member, Member, Member});
}

static void phasePatterns() {
  Group = "phases";
  expect(Silent, "one-barrier", [] {
    std::barrier Meet(3);
    phases([&] { Meet.arrive_and_wait(); }, [&] { Meet.arrive_and_wait(); });
  });
  expect(Silent, "two-pthread-barriers", [] {
    pthread_barrier_t Written, Read;
    pthread_barrier_init(&Written, nullptr, 3);
    pthread_barrier_init(&Read, nullptr, 3);
    phases([&] { pthread_barrier_wait(&Written); },
           [&] { pthread_barrier_wait(&Read); });
  });
  expect(Silent, "start-and-finish-latches", [] {
    Tally Done;
    for (int I = 0; I < Rounds / 10; ++I) {
      std::latch Go(1), Finished(2);
      auto Member = [&] {
        Go.wait();
        Done.add(1);
        Finished.count_down();
      };
      std::jthread First(Member), Second(Member);
      Done.add(1);
      Go.count_down();
      Finished.wait();
    }
  });
  expect(Silent, "ping-pong", [] {
    std::mutex Lock;
    std::condition_variable Changed;
    int Turn = 0;
    auto Play = [&](int Mine) {
      for (int I = 0; I < Rounds; ++I) {
        std::unique_lock Guard(Lock);
        Changed.wait(Guard, [&] { return Turn == Mine; });
        Turn = 1 - Mine;
        Changed.notify_one();
      }
    };
    together({[&] { Play(0); }, [&] { Play(1); }});
  });
  expect(Silent, "async-fan-out", [] {
    Tally Done;
    for (int I = 0; I < Rounds / 10; ++I) {
      auto Left = std::async(std::launch::async, [&] { Done.add(1); });
      auto Right = std::async(std::launch::async, [&] { Done.add(1); });
      Done.add(1);
      Left.get();
      Right.get();
    }
  });
}

static void servicePatterns() {
  Group = "service";
  expect(Silent, "flag-notify-join", [] {
    for (int I = 0; I < Rounds / 3; ++I) {
      std::mutex Lock;
      std::condition_variable Wake;
      bool Stop = false;
      std::thread Service([&] {
        std::unique_lock Guard(Lock);
        while (!Stop)
          Wake.wait(Guard);
      });
      if (I % 2)
        sched_yield();
      holding(Lock, [&] { Stop = true; });
      Wake.notify_all();
      Service.join();
    }
  });
  expect(Silent, "stop_token", [] {
    for (int I = 0; I < Rounds / 3; ++I) {
      std::mutex Lock;
      std::condition_variable_any Wake;
      std::jthread Service([&](const std::stop_token &Token) {
        std::unique_lock Guard(Lock);
        Wake.wait(Guard, Token, [] { return false; });
      });
      if (I % 2)
        sched_yield();
    }
  });
  expect(Silent, "cache-with-lazy-setup", [] {
    std::shared_mutex Cache;
    std::once_flag Ready;
    Tally Misses;
    auto Client = [&] {
      for (int I = 0; I < Rounds; ++I) {
        std::call_once(Ready, [&] { touch(Cache); });
        if (std::shared_lock Reader(Cache); I % 16)
          continue;
        holding(Cache, [&] { Misses.add(1); });
      }
    };
    together({Client, Client, Client});
  });
  expect(Silent, "semaphore-limits-users", [] {
    sem_t Slots;
    sem_init(&Slots, 0, 2);
    Tally Done;
    auto User = [&] {
      for (int I = 0; I < Rounds; ++I) {
        sem_wait(&Slots);
        Done.add(1);
        sem_post(&Slots);
        Done.add(1);
      }
    };
    together({User, User, User, User});
  });
}

/// A lock around starting and stopping, which the worker never takes.
static void restarts() {
  std::mutex Lifecycle, Lock;
  std::condition_variable Wake;
  bool Stop = false;
  auto Restart = [&] {
    for (int I = 0; I < 100; ++I) {
      std::lock_guard Outer(Lifecycle);
      Stop = false;
      std::thread Worker([&] {
        std::unique_lock Guard(Lock);
        Wake.wait(Guard, [&] { return Stop; });
      });
      holding(Lock, [&] { Stop = true; });
      Wake.notify_all();
      Worker.join();
    }
  };
  together({Restart, Restart});
}

/// The same, with a worker that was there before the lock was taken.
static void stopUnderLock() {
  std::mutex Lifecycle, Lock;
  std::condition_variable Wake;
  bool Stop = false;
  std::thread Worker([&] {
    std::unique_lock Guard(Lock);
    Wake.wait(Guard, [&] { return Stop; });
  });
  std::lock_guard Outer(Lifecycle);
  holding(Lock, [&] { Stop = true; });
  Wake.notify_all();
  Worker.join();
}

static void scenarios() {
  expect(Silent, "restarts-under-lock", restarts);
  expect(Silent, "stop-under-lock", stopUnderLock);
  queuePatterns<ConditionQueue>("condition_variable");
  queuePatterns<MonitorQueue>("one-condition");
  queuePatterns<PosixQueue>("pthread_cond");
  queuePatterns<SemaphoreQueue>("sem");
  poolPatterns<1>("pool-of-one");
  poolPatterns<3>("pool-of-three");
  phasePatterns();
  servicePatterns();
}
