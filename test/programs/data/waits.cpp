// A thread holds A while it waits for data, in each way that there is to wait.
// The writer takes A: in the bug before it writes, in the safe twin after.
//
// RUN: %cxx -c %S/Inputs/job.cpp -o %t.o
// RUN: %cxx %s %t.o -o %t && %check %t
// RUN: %cxx -O2 %s %t.o -o %t && %check %t
// RUN: %exits 66 %t bug/spin 2>&1 | FileCheck %s --check-prefix=SPIN
// RUN: %exits 66 %t bug/pipe 2>&1 | FileCheck %s --check-prefix=PIPE
//
// SPIN: xrel: error: {{.*}}Ready
// PIPE: xrel: error: {{.*}}pipe made at waits.cpp

#include "Inputs/job.h"
#include "Inputs/twins.h"

#include <condition_variable>
#include <deque>
#include <poll.h>
#include <semaphore>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

using namespace std::chrono_literals;

static std::mutex M;
static std::condition_variable Changed;

static void writer(Work Writes) {
  tellAfter(Writes, [] { touch(A); });
}

static void underA(Work Writes, Work Waits) {
  inTurn({[&] { writer(Writes); }, [&] { holding(A, Waits); }});
}

static void spin() {
  static std::atomic<bool> Ready;
  underA([] { Ready = true; },
         [] {
           while (!Ready)
             ;
         });
}

static void pollVolatile() {
  static volatile int State;
  underA([] { State = 2; },
         [] {
           do
             usleep(100);
           while (State != 2);
         });
}

static void pollUnderMutex() {
  bool Ready = false;
  underA([&] { holding(M, [&] { Ready = true; }); },
         [&] {
           for (;; usleep(100)) {
             const std::lock_guard Guard(M);
             if (Ready)
               break;
           }
         });
}

/// The mutex that the loop lets go of is no part of a cycle.
static void pollDroppingMutex() {
  static int Left = 1;
  underA([] { holding(M, [] { --Left; }); },
         [] {
           M.lock();
           while (Left > 0) {
             M.unlock();
             usleep(100);
             M.lock();
           }
           M.unlock();
         });
}

static void pollGetterElsewhere() {
  Locked Job;
  underA([&] { Job.enter(Locked::Finished); },
         [&] {
           while (Job.phase() != Locked::Finished)
             usleep(100);
         });
}

static void pollWithTimedWaits() {
  static bool Ready;
  underA([] { holding(M, [] { Ready = true; }); },
         [] {
           std::unique_lock Guard(M);
           while (!Ready)
             Changed.wait_for(Guard, 1ms);
         });
}

/// The loop comes first, and finds the writer not yet busy.
static void pollBeforeBusy() {
  static std::atomic<bool> Busy;
  inTurn({[] {
            const std::lock_guard Guard(A);
            while (Busy)
              usleep(100);
          },
          [] {
            touch(A);
            Busy = true;
            writer([] { Busy = false; });
          }});
}

/// Only a lock between a count's two steps holds up a wait for zero, however
/// many steps have come since.
template <int Rounds> static void drain() {
  static std::atomic<int> Active;
  const auto Visit = [] {
    touch(A);
    for (int I = 0; I < Rounds; ++I) {
      ++Active;
      --Active;
    }
  };
  const auto Last = [] {
    ++Active;
    writer([] { --Active; });
  };
  inTurn({Visit, Visit, Last, [] {
            const std::lock_guard Guard(A);
            while (Active)
              sched_yield();
          }});
}

/// Only a lock inside the writer's section holds up a sequence lock's reader.
template <int Rounds> static void sequenceLock() {
  static std::atomic<unsigned> Sequence;
  inTurn({[] {
            for (int I = 0; I < Rounds; ++I) {
              touch(A);
              ++Sequence;
              ++Sequence;
            }
          },
          [] {
            touch(A);
            Sequence = Sequence + 1;
            writer([] { Sequence = Sequence + 1; });
          },
          [] {
            const std::lock_guard Guard(A);
            unsigned Seen;
            do {
              while ((Seen = Sequence) % 2)
                sched_yield();
            } while (Seen != Sequence);
          }});
}

/// Unlike a second look, a wait to get back to an earlier value does block.
static void backToBaseline() {
  static std::atomic<int> Live;
  const int Before = Live++;
  underA([] { --Live; },
         [&] {
           while (Live != Before)
             sched_yield();
         });
}

/// A state that only moves on holds the waiter up from when it was entered.
template <bool WaitsFirst> static void passingState() {
  static std::atomic<int> State;
  const auto Advance = [] {
    touch(A);
    State = 1;
    writer([] { State = 2; });
  };
  const auto Wait = [] {
    const std::lock_guard Guard(A);
    while (State == 1)
      sched_yield();
  };
  WaitsFirst ? inTurn({Wait, Advance}) : inTurn({Advance, Wait});
}

/// The loop runs only once the writer is past its first hold of A.
static void pollIfStarted() {
  static std::atomic<bool> Started, Finished;
  inTurn({[] {
            holding(A, [] { Started = true; });
            writer([] { Finished = true; });
          },
          [] {
            const std::lock_guard Guard(A);
            if (Started)
              while (!Finished)
                sched_yield();
          }});
}

/// In the twin, the write is made only once the wait is known to be over.
static void writeAfterWait() {
  static std::atomic<int> Pending;
  static std::atomic<bool> Flushed;
  inTurn({[] {
            const std::lock_guard Guard(A);
            while (Pending)
              sched_yield();
            Flushed = true;
          },
          [] { ++Pending; },
          [] {
            touch(A);
            if (!IsBug)
              while (!Flushed)
                sched_yield();
            Pending = 0;
          }});
}

static void send(int To) {
  const uint64_t One = 1;
  require(write(To, &One, sizeof One) == sizeof One);
}

static void receive(int From) {
  uint64_t Got;
  require(read(From, &Got, sizeof Got) >= 0);
}

static void readPipe() {
  int Ends[2];
  require(pipe(Ends) == 0);
  underA([&] { send(Ends[1]); }, [&] { receive(Ends[0]); });
}

static void readToEnd() {
  int Ends[2];
  require(pipe(Ends) == 0);
  underA([&] { close(Ends[1]); }, [&] { receive(Ends[0]); });
}

static void readSocketPair() {
  int Ends[2];
  require(socketpair(AF_UNIX, SOCK_STREAM, 0, Ends) == 0);
  underA([&] { send(Ends[0]); }, [&] { receive(Ends[1]); });
}

static void pollEventfd() {
  const int Both = eventfd(0, EFD_NONBLOCK);
  underA([&] { send(Both); },
         [&] {
           pollfd Watched{Both, POLLIN, 0};
           require(poll(&Watched, 1, -1) == 1);
           receive(Both);
         });
}

static void notifiesOnlyIfWatched() {
  std::deque<int> Tasks{1};
  bool Watched = false;
  underA(
      [&] {
        const std::lock_guard Guard(M);
        Tasks.pop_front();
        if (Watched && Tasks.empty())
          Changed.notify_all();
      },
      [&] {
        std::unique_lock Guard(M);
        Watched = true;
        Changed.wait(Guard, [&] { return Tasks.empty(); });
      });
}

/// Both sides skip the condition variable when they can.
class WaitGroup {
public:
  void done() {
    if (--Count == 0 && Waiting > 0) {
      const std::lock_guard Guard(M);
      Changed.notify_all();
    }
  }
  void wait() {
    std::unique_lock Guard(M);
    until(Guard, [this] { return Count == 0; });
  }

private:
  template <class Test>
  void until(std::unique_lock<std::mutex> &Guard, Test Holds) {
    if (Holds())
      return;
    ++Waiting;
    sleep(Guard, Holds);
    --Waiting;
  }
  template <class Test>
  void sleep(std::unique_lock<std::mutex> &Guard, Test Holds) {
    Changed.wait(Guard, Holds);
  }

  std::atomic<int> Count{2}, Waiting{0};
};

static void waitGroup() {
  WaitGroup Both;
  inTurn({[&] { writer([&] { Both.done(); }); }, [&] { Both.done(); },
          [&] { holding(A, [&] { Both.wait(); }); }});
}

/// Only the last to count down sets the flag, but the wait needs them all.
static void countedFlag() {
  int Left = 2;
  bool Open = false;
  const auto CountDown = [&] {
    const std::lock_guard Guard(M);
    if (--Left == 0) {
      Open = true;
      Changed.notify_all();
    }
  };
  inTurn({[&] { writer(CountDown); }, CountDown,
          [&] {
            const std::lock_guard Outer(A);
            std::unique_lock Guard(M);
            Changed.wait(Guard, [&] { return Open; });
          }});
}

/// The writer notifies again, for another waiter, after it has taken A.
static void sharedCondition() {
  static bool First, Second;
  static const auto Set = [](bool &Flag) {
    const std::lock_guard Guard(M);
    Flag = true;
    Changed.notify_all();
  };
  inTurn({[] {
            writer([] { Set(First); });
            Set(Second);
          },
          [] {
            const std::lock_guard Outer(A);
            std::unique_lock Guard(M);
            Changed.wait(Guard, [] { return First; });
          }});
}

/// The same, for a wait that either of two flags can end.
template <bool IsFirst> static void eitherFlag() {
  static bool Done, Failed;
  inTurn({[] {
            writer(
                [] { holding(M, [] { (IsFirst ? Done : Failed) = true; }); });
            Changed.notify_all();
          },
          [] {
            const std::lock_guard Outer(A);
            std::unique_lock Guard(M);
            Changed.wait(Guard, [] { return Done || Failed; });
          }});
}

template <bool IsFirst> static void pollEitherFlag() {
  static std::atomic<bool> Done, Failed;
  underA([] { (IsFirst ? Done : Failed) = true; },
         [] {
           while (!Done && !Failed)
             usleep(100);
         });
}

/// With a limit of zero it has none, and a push never waits.
class Queue {
public:
  explicit Queue(size_t Limit) : Limit(Limit) {}

  void push() {
    std::unique_lock Guard(Lock);
    HasRoom.wait(Guard, [this] { return !Limit || Items.size() < Limit; });
    Items.push_back(1);
  }

  void pop() {
    const std::lock_guard Guard(Lock);
    Items.pop_front();
    HasRoom.notify_one();
  }

private:
  const size_t Limit;
  std::deque<int> Items;
  std::mutex Lock;
  std::condition_variable HasRoom;
};

static void optionalLimit() {
  Queue Jobs(IsBug ? 1 : 0);
  Jobs.push();
  inTurn({[&] { touch(A), Jobs.pop(); },
          [&] { holding(A, [&] { Jobs.push(); }); }});
}

/// A push that is made often, and on several queues, is no longer exact. Here
/// it lies between the lock and the signal of the thread that is awaited.
static void optionalLimitAfterMany() {
  Queue Jobs(IsBug ? 1 : 0), Others[2] = {Queue(0), Queue(0)};
  Jobs.push();
  std::binary_semaphore Pushed(0);
  inTurn({[&] { touch(A), Jobs.pop(); },
          [&] {
            for (int I = 0; I < 200; ++I)
              Others[I % 2].push();
            Jobs.push();
            Pushed.release();
          },
          [&] { holding(A, [&] { Pushed.acquire(); }); }});
}

/// In the twin, the teardown also changes what the waiter tests.
template <bool WaitsFirst> static void teardown() {
  int Items = 0;
  const auto Drain = [&] {
    const std::lock_guard Outer(A);
    std::unique_lock Guard(M);
    while (Items)
      Changed.wait(Guard);
  };
  const auto Close = [&] {
    if (IsBug)
      holding(M, [&] { Items = 1; });
    touch(A);
    const std::lock_guard Guard(M);
    if (IsBug)
      Items = 0;
    Changed.notify_all();
  };
  WaitsFirst ? inTurn({Drain, Close}) : inTurn({Close, Drain});
}

/// To abort on a fault is not to give up.
static void pollWithAssertion() {
  static std::atomic<bool> Ready;
  underA([] { Ready = true; },
         [] {
           while (!Ready)
             if (usleep(100) != 0)
               abort();
         });
}

enum : unsigned { Dirty = 1, Blocked = 2 };
static unsigned Flags;

/// It returns early if a bit is clear, and otherwise waits for Blocked to be.
template <unsigned Bit> static void flush() {
  std::unique_lock Guard(M);
  if (!(Flags & Bit))
    return;
  while (Flags & Blocked)
    Changed.wait(Guard);
}

template <unsigned Bit> static void clearAndFlush() {
  Flags = Bit;
  IsBug = true;
  underA([] { holding(M, [] { Flags &= ~Bit; }); }, [] { flush<Bit>(); });
}

static void waitsThatGiveUp() {
  Group = "gives-up";
  expect(Silent, "bounded-poll", [] {
    static std::atomic<bool> Ready;
    IsBug = true;
    underA([] { Ready = true; },
           [] {
             for (int Tries = 0; Tries < 100 && !Ready; ++Tries)
               usleep(100);
           });
  });
  expect(Silent, "poll-that-aborts-after-rounds", [] {
    static std::atomic<bool> Ready;
    IsBug = true;
    underA([] { Ready = true; },
           [] {
             for (int Tries = 0; !Ready; usleep(100))
               if (++Tries > 100)
                 abort();
           });
  });
  expect(Silent, "poll-that-aborts-at-a-deadline", [] {
    static std::atomic<bool> Ready;
    IsBug = true;
    underA([] { Ready = true; },
           [] {
             for (const time_t End = time(nullptr) + 60; !Ready; usleep(100))
               if (time(nullptr) > End)
                 abort();
           });
  });
  expect(Silent, "timed-wait-that-aborts", [] {
    static std::condition_variable Changed;
    static bool Ready;
    IsBug = true;
    underA([] { holding(M, [] { Ready = true, Changed.notify_all(); }); },
           [] {
             std::unique_lock Guard(M);
             while (!Ready)
               if (Changed.wait_for(Guard, std::chrono::seconds(60)) ==
                   std::cv_status::timeout)
                 abort();
           });
  });
  expect(Silent, "loop-that-empties-a-list", [] {
    static std::deque<int> Items;
    IsBug = true;
    underA(
        [] {
          holding(M, [] { Items.push_back(1); });
          holding(M, [] { Items.clear(); });
        },
        [] {
          const std::lock_guard Guard(M);
          while (!Items.empty()) {
            const std::lock_guard Inner(B);
            Items.pop_front();
          }
        });
  });
  expect(Silent, "return-on-other-bit", clearAndFlush<Dirty>);
  expect(Error, "return-on-awaited-bit", clearAndFlush<Blocked>);
  expect(Silent, "nonblocking-read", [] {
    static int Ends[2];
    require(pipe2(Ends, O_NONBLOCK) == 0);
    IsBug = true;
    underA([] { send(Ends[1]); }, [] { receive(Ends[0]); });
  });
  expect(Silent, "poll-that-drops-both-locks", [] {
    static std::atomic<bool> Ready;
    inTurn({[] { holding(A, [] { Ready = true; }); },
            [] {
              A.lock();
              B.lock();
              while (!Ready) {
                B.unlock();
                A.unlock();
                usleep(100);
                A.lock();
                B.lock();
              }
              B.unlock();
              A.unlock();
            }});
  });
  expect(Silent, "second-look", [] {
    static std::atomic<int> Value;
    IsBug = true;
    underA([] { Value = 5; },
           [] {
             int Seen;
             do
               Seen = Value;
             while (Seen != Value);
           });
  });
  expect(Silent, "bytes-counted-first", [] {
    static int Ends[2];
    require(pipe(Ends) == 0);
    IsBug = true;
    underA([] { send(Ends[1]); },
           [] {
             if (int Bytes = 0; ioctl(Ends[0], FIONREAD, &Bytes) == 0 && Bytes)
               receive(Ends[0]);
           });
  });
  expect(Silent, "poll-with-timeout", [] {
    static const int Both = eventfd(0, 0);
    IsBug = true;
    underA([] { send(Both); },
           [] {
             pollfd Watched{Both, POLLIN, 0};
             if (poll(&Watched, 1, 1000) == 1)
               receive(Both);
           });
  });
}

static void scenarios() {
  expectTwins<spin>(Silent, "spin");
  expectTwins<pollWithAssertion>(Silent, "with-assertion");
  expectTwins<pollVolatile>(Silent, "volatile");
  expectTwins<pollUnderMutex>(Silent, "under-mutex");
  expectTwins<pollDroppingMutex>(Silent, "dropping-mutex");
  expectTwins<pollGetterElsewhere>(Silent, "getter");
  expectTwins<pollWithTimedWaits>(Silent, "timed-waits");
  expectTwins<pollBeforeBusy>(Silent, "before-busy");
  expectTwins<drain<5>>(Silent, "drain");
  expectTwins<drain<3000>>(Silent, "drain-after-many");
  expectTwins<sequenceLock<1>>(Silent, "sequence-lock");
  expectTwins<sequenceLock<3000>>(Silent, "sequence-lock-after-many");
  expectTwins<backToBaseline>(Silent, "baseline");
  expectTwins<passingState<false>>(Silent, "passing-state");
  expectTwins<passingState<true>>(Silent, "passing-state-later");
  expectTwins<pollIfStarted>(NoError, "if-started");
  expectTwins<writeAfterWait>(NoError, "write-after-wait");
  expectTwins<readPipe>(Silent, "pipe");
  expectTwins<readToEnd>(Silent, "end-of-file");
  expectTwins<readSocketPair>(Silent, "socket-pair");
  expectTwins<pollEventfd>(Silent, "eventfd");
  expectTwins<notifiesOnlyIfWatched>(Silent, "unwatched");
  expectTwins<waitGroup>(Silent, "wait-group");
  expectTwins<countedFlag>(Silent, "counted-flag");
  expectTwins<sharedCondition>(Silent, "shared-condition");
  expectTwins<eitherFlag<true>>(Silent, "first-of-two-flags");
  expectTwins<eitherFlag<false>>(Silent, "second-of-two-flags");
  expectTwins<pollEitherFlag<true>>(Silent, "polls-first-of-two");
  expectTwins<pollEitherFlag<false>>(Silent, "polls-second-of-two");
  expectTwins<optionalLimit>(Silent, "optional-limit");
  expectTwins<optionalLimitAfterMany>(Silent, "optional-limit-after-many");
  expectTwins<teardown<false>>(Silent, "teardown-first");
  expectTwins<teardown<true>>(Silent, "teardown-last");
  waitsThatGiveUp();
}
