// Two threads nest A and B in opposite orders, but the second does so only once
// data says that the first is done. In each twin the first says so too early.
//
// RUN: %cxx -c %S/Inputs/job.cpp -o %t.o
// RUN: %cxx %s %t.o -o %t && %check %t
// RUN: %cxx -O2 %s %t.o -o %t && %check %t

#include "Inputs/job.h"
#include "Inputs/twins.h"

#include <deque>
#include <memory>
#include <sys/eventfd.h>
#include <sys/socket.h>

static std::mutex M;

static void forward() { nest(A, B); }
static void reverse() { nest(B, A); }

static void phases(Work Tells, Work Second) {
  inTurn({[&] { tellAfter([] { forward(); }, Tells); }, Second});
}

static void spinOnAtomic() {
  std::atomic<bool> Ready{false};
  phases([&] { raiseFlag(Ready); },
         [&] {
           while (!Ready)
             sched_yield();
           reverse();
         });
}

static void testOfBuiltin() {
  static int Ready;
  phases([] { __atomic_store_n(&Ready, 1, __ATOMIC_SEQ_CST); },
         [] {
           if (__atomic_load_n(&Ready, __ATOMIC_SEQ_CST))
             nestElsewhere(B, A);
         });
}

static void swappedState() {
  static std::atomic<int> State;
  phases([] { State.fetch_or(2); },
         [] {
           if (int Expected = 2; State.compare_exchange_strong(Expected, 3))
             reverse();
         });
}

static void setByte(uint8_t *State, uint8_t Next) {
  const std::lock_guard Guard(M);
  *State = Next;
}

static uint8_t getByte(const uint8_t *State) {
  const std::lock_guard Guard(M);
  return *State;
}

static void byteThroughPointer() {
  uint8_t State = 0;
  phases([&] { setByte(&State, 2); },
         [&] {
           while (getByte(&State) != 2)
             sched_yield();
           reverse();
         });
}

static void stateUnderMutex() {
  int State = 0;
  phases([&] { holding(M, [&] { State = 2; }); },
         [&] {
           {
             const std::lock_guard Guard(M);
             if (State != 2)
               return;
           }
           reverse();
         });
}

static void copyOfState() {
  static bool Ready;
  phases([] { holding(M, [] { Ready = true; }); },
         [] {
           bool Seen = false;
           while (!Seen) {
             const std::lock_guard Guard(M);
             Seen = Ready;
           }
           reverse();
         });
}

static void bitField() {
  struct Bits {
    unsigned Busy : 1, Ready : 1, Count : 4;
  };
  const auto Flags = std::make_unique<Bits>();
  phases(
      [&] {
        const std::lock_guard Guard(M);
        Flags->Ready = 1;
      },
      [&] {
        const std::lock_guard Guard(M);
        Flags->Count = 3;
        if (Flags->Ready)
          reverse();
      });
}

static void getterElsewhere() {
  Plain Job;
  phases([&] { holding(M, [&] { Job.finish(); }); },
         [&] {
           const std::lock_guard Guard(M);
           if (Job.isDone())
             reverse();
         });
}

static void lockedGetterElsewhere() {
  Locked Job;
  Job.enter(Locked::Running);
  phases([&] { Job.enter(Locked::Finished); },
         [&] {
           if (Job.phase() == Locked::Finished)
             reverse();
         });
}

static void virtualGetter() {
  const auto Job = std::make_unique<Locked>();
  phases([&] { Job->enter(Locked::Finished); },
         [&] {
           while (!Job->isFinished())
             sched_yield();
           reverse();
         });
}

static void lastReference() {
  std::atomic<int> References{2};
  const auto Release = [&] {
    if (References.fetch_sub(1) == 1)
      reverse();
  };
  phases(Release, Release);
}

static void lastSharedPointer() {
  struct Session {
    ~Session() { reverse(); }
  };
  auto First = std::make_shared<Session>(), Second = First;
  phases([&] { First.reset(); }, [&] { Second.reset(); });
}

static void expiredWeakPointer() {
  auto Owner = std::make_shared<int>();
  const std::weak_ptr<int> Watcher = Owner;
  phases([&] { Owner.reset(); },
         [&] {
           if (Watcher.expired())
             reverse();
         });
}

static void lockFreeRing() {
  Ring Queue;
  phases([&] { Queue.push(&Queue); },
         [&] {
           if (Queue.pop())
             reverse();
         });
}

/// The object's own locks are nested one way before it is handed over.
static void lockFreeStack() {
  struct Node {
    std::mutex First, Second;
    Node *Next = nullptr;
  } Nodes[3];
  std::atomic<Node *> Top{nullptr};
  const auto Push = [&](Node &New) {
    New.Next = Top.load();
    while (!Top.compare_exchange_weak(New.Next, &New))
      ;
  };
  const auto Pop = [&] {
    Node *Old = Top.load();
    while (Old && !Top.compare_exchange_weak(Old, Old->Next))
      ;
    return Old;
  };
  inTurn({[&] {
            for (Node &Each : Nodes)
              tellAfter([&] { nest(Each.First, Each.Second); },
                        [&] { Push(Each); });
          },
          [&] {
            while (Node *Each = Pop())
              nest(Each->Second, Each->First);
          }});
}

static void lockedQueue() {
  std::deque<int> Jobs;
  phases([&] { holding(M, [&] { Jobs.push_back(1); }); },
         [&] {
           std::unique_lock Guard(M);
           if (Jobs.empty())
             return;
           Jobs.pop_front();
           Guard.unlock();
           reverse();
         });
}

static void overDescriptors(int From, int To) {
  phases(
      [&] {
        const uint64_t One = 1;
        require(write(To, &One, sizeof One) == sizeof One);
      },
      [&] {
        uint64_t Got;
        require(read(From, &Got, sizeof Got) == sizeof Got);
        reverse();
      });
}

static void overPipe() {
  int Ends[2];
  require(pipe2(Ends, O_NONBLOCK) == 0);
  overDescriptors(Ends[0], Ends[1]);
}

static void overEventfd() {
  const int Both = eventfd(0, 0);
  overDescriptors(Both, Both);
}

static void overSocketPair() {
  int Ends[2];
  require(socketpair(AF_UNIX, SOCK_STREAM, 0, Ends) == 0);
  overDescriptors(Ends[1], Ends[0]);
}

/// Long after the runtime has stopped recording each write.
static void afterManyRounds() {
  constexpr int Rounds = 5000;
  std::atomic<int> Left{Rounds};
  phases(
      [&] {
        for (int I = 0; I < Rounds; ++I)
          --Left;
      },
      [&] {
        if (Left == 0)
          reverse();
      });
}

/// The second thread nests only while the first is counted out, and cannot be
/// counted in. In the twin it lets go of the count's mutex first.
static void whileIdle() {
  int Busy = 0;
  const auto Keeps = [&] {
    const std::lock_guard Guard(M);
    if (Busy == 0)
      reverse();
  };
  const auto LetsGo = [&] {
    std::unique_lock Guard(M);
    if (Busy == 0) {
      Guard.unlock();
      reverse();
    }
  };
  inTurn({[&] {
            holding(M, [&] { ++Busy; });
            forward();
            holding(M, [&] { --Busy; });
          },
          [&] { IsBug ? LetsGo() : Keeps(); }});
}

/// The first thread's steps cancel out, but it hands the second a subtask.
static void subtasks() {
  std::atomic<int> Pending{1};
  inTurn({[&] {
            ++Pending;
            tellAfter([] { forward(); }, [&] { --Pending; });
          },
          [&] { --Pending; },
          [&] {
            while (Pending)
              sched_yield();
            reverse();
          }});
}

static void dataThatOrdersNothing() {
  Group = "beside";
  expect(Error, "two-takers-from-one-queue", [] {
    static std::deque<int> Jobs;
    static const auto Take = [] {
      const std::lock_guard Guard(M);
      if (!Jobs.empty())
        touch(B);
      Jobs.pop_front();
    };
    const auto Many = [] {
      for (int I = 0; I < 20; ++I)
        Take();
    };
    for (int I = 0; I < 41; ++I)
      holding(M, [] { Jobs.push_back(1); });
    inTurn({[&] { forward(), Many(); },
            [&] {
              Many();
              if (std::unique_lock Guard(M); !Jobs.empty()) {
                Guard.unlock();
                reverse();
              }
            }});
  });
  expect(Error, "after-the-section", [] {
    static std::atomic<bool> Ready;
    phases([] { Ready = true; },
           [] {
             if (Ready)
               touch(M);
             reverse();
           });
  });
  expect(Error, "statistics", [] {
    static std::atomic<long> Calls;
    phases([] { ++Calls; },
           [] {
             if (++Calls < 100)
               reverse();
           });
  });
  expect(Error, "flag-that-stays-clear", [] {
    static std::atomic<int> Flags;
    phases([] { Flags |= 1; },
           [] {
             if (!(Flags & 2))
               reverse();
           });
  });
  expect(Error, "check-then-act", [] {
    static std::atomic<bool> Busy;
    inTurn({[] {
              Busy = true;
              forward();
              Busy = false;
            },
            [] {
              if (!Busy)
                reverse();
            }});
  });
  expect(Error, "spin-lock", [] {
    static std::atomic<bool> Taken;
    static const auto Pass = [] {
      while (Taken.exchange(true))
        sched_yield();
      Taken = false;
    };
    phases(Pass, [] {
      Pass();
      reverse();
    });
  });
  expect(Error, "earlier-stage", [] {
    static std::atomic<int> Stage;
    inTurn({[] {
              ++Stage;
              forward();
              ++Stage;
            },
            [] {
              while (Stage < 1)
                sched_yield();
              reverse();
            }});
  });
  expect(Error, "count-by-compare-exchange", [] {
    static std::atomic<int> Calls;
    static const auto Count = [](Work Then) {
      int Old = Calls;
      while (!Calls.compare_exchange_weak(Old, Old + 1))
        ;
      Then();
    };
    inTurn({[] {
              forward();
              Count([] {});
            },
            [] { Count([] { reverse(); }); }});
  });
  expect(Error, "earlier-message", [] {
    static int Ends[2];
    require(pipe(Ends) == 0);
    inTurn({[] {
              require(write(Ends[1], "a", 1) == 1);
              forward();
              require(write(Ends[1], "b", 1) == 1);
            },
            [] {
              char Got;
              require(read(Ends[0], &Got, 1) == 1);
              reverse();
            }});
  });
}

static void scenarios() {
  expectTwins<spinOnAtomic>(NoError, "spin");
  expectTwins<testOfBuiltin>(NoError, "builtin");
  expectTwins<swappedState>(NoError, "compare-exchange");
  expectTwins<stateUnderMutex>(NoError, "state");
  expectTwins<byteThroughPointer>(NoError, "byte-through-pointer");
  expectTwins<copyOfState>(NoError, "copy-of-state");
  expectTwins<bitField>(NoError, "bit-field");
  expectTwins<getterElsewhere>(NoError, "getter");
  expectTwins<lockedGetterElsewhere>(NoError, "locked-getter");
  expectTwins<virtualGetter>(NoError, "virtual-getter");
  expectTwins<lastReference>(NoError, "last-reference");
  expectTwins<lastSharedPointer>(NoError, "shared-ptr");
  expectTwins<expiredWeakPointer>(NoError, "weak-ptr");
  expectTwins<lockFreeRing>(NoError, "ring");
  expectTwins<lockFreeStack>(NoError, "stack");
  expectTwins<lockedQueue>(NoError, "queue");
  expectTwins<overPipe>(NoError, "pipe");
  expectTwins<overEventfd>(NoError, "eventfd");
  expectTwins<overSocketPair>(NoError, "socket-pair");
  expectTwins<afterManyRounds>(NoError, "many-rounds");
  expectTwins<whileIdle>(NoError, "while-idle");
  expectTwins<subtasks>(NoError, "subtasks");
  dataThatOrdersNothing();
}
