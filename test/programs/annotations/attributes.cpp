// Each attribute takes effect, once, however its function is reached. An
// operation counted twice would show as a relock or a stray unlock.
//
// RUN: %cxx -O0 %s %S/Inputs/remote.cpp -o %t && %check %t
// RUN: %cxx -O2 %s %S/Inputs/remote.cpp -o %t && %check %t

#include "../Inputs/scenario.h"
#include "Inputs/remote.h"

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <semaphore.h>

using Word = std::atomic<int>;

static bool change(Word &State, int From, int To) {
  return State.compare_exchange_strong(From, To);
}

static void awaitChange(Word &State, int From, int To) {
  while (!change(State, From, To))
    usleep(100);
}

struct Member {
  XREL_ACQUIRE(0) void lock() { awaitChange(State, 0, 1); }
  XREL_RELEASE(0) void unlock() { State = 0; }
  Word State;
};

template <class T> struct Template {
  XREL_ACQUIRE(0) void lock() { awaitChange(State, 0, 1); }
  XREL_RELEASE(0) void unlock() { State = 0; }
  T State;
};

XREL_ACQUIRE(1) static void take(int, Word *State) {
  awaitChange(*State, 0, 1);
}
XREL_RELEASE(0) static void drop(Word *State) { *State = 0; }

struct Free {
  void lock() { take(0, &State); }
  void unlock() { drop(&State); }
  Word State;
};

struct ByPointer {
  void lock() { Take(0, &State); }
  void unlock() { Drop(&State); }
  void (*volatile Take)(int, Word *) = take;
  void (*volatile Drop)(Word *) = drop;
  Word State;
};

struct Interface {
  virtual void lock() = 0;
  virtual void unlock() = 0;
};

struct Overrider : Interface {
  XREL_ACQUIRE(0) void lock() override { awaitChange(State, 0, 1); }
  XREL_RELEASE(0) void unlock() override { State = 0; }
  Word State;
};

struct Virtual {
  void lock() { Base->lock(); }
  void unlock() { Base->unlock(); }
  Overrider Derived;
  Interface *volatile Base = &Derived;
};

template <class Inner> struct BuiltOn {
  XREL_ACQUIRE(0) void lock() { Base.lock(); }
  XREL_RELEASE(0) void unlock() { Base.unlock(); }
  Inner Base;
};

struct OnCondition {
  XREL_ACQUIRE(0) void lock() {
    std::unique_lock Guard(Inner);
    Dropped.wait(Guard, [this] { return !Taken; });
    Taken = true;
  }
  XREL_RELEASE(0) void unlock() {
    std::lock_guard Guard(Inner);
    Taken = false;
    Dropped.notify_one();
  }
  std::mutex Inner;
  std::condition_variable Dropped;
  bool Taken = false;
};

/// The report must have the text \p Known, by which a user can find the locks.
template <class L>
static void lockPatterns(const char *Name, const char *Known = "Alpha") {
  Group = Name;
  expect(Error, "inverted",
         [] {
           L Alpha, Beta;
           invert(Alpha, Beta);
         },
         {.Reports = 1, .Mentions = {Known}});
  expect(Silent, "ordered", [] {
    L A, B;
    inTurn({[&] { nest(A, B); }, [&] { nest(A, B); },
            [&] {
              touch(B);
              touch(A);
            }});
  });
}

struct Full : Member {
  XREL_TRY_ACQUIRE(0, true) bool tryLock() { return change(State, 0, 1); }
  XREL_TRY_ACQUIRE(0, 0) int tryWithCode() {
    return change(State, 0, 1) ? 0 : 16;
  }
  XREL_ACQUIRE(0) void lockOrThrow() { throw 1; }
  XREL_ACQUIRE_SHARED(0) void read() { --State; }
  XREL_RELEASE_SHARED(0) void endRead() { ++State; }
  XREL_INIT(0) void open() { State = 0; }
  XREL_DESTROY(0) void close() { State = 1; }
};

static Full A, B;
static const auto Forward = [] { nest(A, B); };

template <bool Try(Full &)> static void tryPatterns(const char *Name) {
  Group = Name;
  expect(Silent, "inside", [] {
    inTurn({Forward, [] {
              holding(B, [] {
                require(Try(A));
                A.unlock();
              });
            }});
  });
  expect(Error, "outside", [] {
    inTurn({Forward, [] {
              require(Try(B));
              touch(A);
              B.unlock();
            }});
  });
  expect(Silent, "failed", [] {
    inTurn({Forward, [] {
              B.State = 1;
              require(!Try(B));
              touch(A);
            }});
  });
}

static bool tryBool(Full &Lock) { return Lock.tryLock(); }
static bool tryCode(Full &Lock) { return Lock.tryWithCode() == 0; }

static void readBoth(Full &Outer, Full &Inner) {
  Outer.read();
  Inner.read();
  Inner.endRead();
  Outer.endRead();
}

static void failToLock(Full &Lock) {
  try {
    Lock.lockOrThrow();
  } catch (int) {
    return;
  }
}

static void otherLockPatterns() {
  Group = "shared";
  expect(Error, "against-writers",
         [] { inTurn({Forward, [] { readBoth(B, A); }}); });
  expect(Silent, "against-readers",
         [] { inTurn({[] { readBoth(A, B); }, [] { readBoth(B, A); }}); });

  Group = "exception";
  expect(Silent, "holds-nothing", [] {
    inTurn({Forward, [] {
              failToLock(B);
              touch(A);
              touch(B);
            }});
  });
  expect(Error, "checking-goes-on", [] {
    inTurn({Forward, [] {
              failToLock(B);
              nest(B, A);
            }});
  });

  Group = "life";
  static Full Pair[2];
  expect(Silent, "new-life-inherits-nothing", [] {
    inTurn({[] { nest(Pair[0], Pair[1]); },
            [] {
              for (Full &Each : Pair) {
                Each.close();
                Each.open();
              }
              nest(Pair[1], Pair[0]);
            }});
  });
  expect(Error, "one-life", [] {
    Pair[0].open();
    Pair[1].open();
    invert(Pair[0], Pair[1]);
  });
  expect(Error, "destroy-held", [] {
    A.lock();
    A.close();
  });
  expect(Error, "unlock-never-locked", [] { A.unlock(); });
}

struct Completion {
  XREL_WAIT(0) void wait() { awaitChange(State, 1, 0); }
  XREL_SIGNAL(0) void signal() { State = 1; }
  Word State;
};

struct OnSemaphore {
  OnSemaphore() { sem_init(&Raw, 0, 0); }
  XREL_WAIT(0) void wait() { sem_wait(&Raw); }
  XREL_SIGNAL(0) void signal() { sem_post(&Raw); }
  sem_t Raw;
};

/// Made locked, so that a second taker waits for whoever releases it.
struct Page {
  Page() { wait(); }
  XREL_CROSS_ACQUIRE(0) void wait() { awaitChange(State, 0, 1); }
  XREL_CROSS_RELEASE(0) void signal() { State = 0; }
  Word State;
};

template <class E, Full &Needed> static void waitUnderA() {
  E Event;
  inTurn({[&] {
            touch(Needed);
            Event.signal();
          },
          [&] { holding(A, [&] { Event.wait(); }); }});
}

template <class E> static void eventPatterns(const char *Name) {
  Group = Name;
  expect(Error, "signaller-needs-lock", waitUnderA<E, A>, {.Reports = 1});
  expect(Silent, "signaller-needs-another", waitUnderA<E, B>);
}

static void scenarios() {
  lockPatterns<Member>("member");
  lockPatterns<Template<Word>>("template");
  lockPatterns<Free>("free", "attributes.cpp:");
  lockPatterns<ByPointer>("pointer", "attributes.cpp:");
  lockPatterns<Virtual>("virtual", "attributes.cpp:");
  lockPatterns<RemoteLock>("other-unit");
  lockPatterns<BuiltOn<std::mutex>>("on-mutex");
  lockPatterns<BuiltOn<Member>>("on-annotated");
  lockPatterns<BuiltOn<RemoteLock>>("on-other-unit");
  lockPatterns<OnCondition>("on-condition");
  tryPatterns<tryBool>("try-true");
  tryPatterns<tryCode>("try-zero");
  otherLockPatterns();
  eventPatterns<Completion>("completion");
  eventPatterns<OnSemaphore>("on-semaphore");
  eventPatterns<Page>("page");
}
