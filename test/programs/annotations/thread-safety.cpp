// With -fplugin, Clang's thread-safety attributes are enough to check a lock,
// and code that uses them for other ends draws no false report.
//
// REQUIRES: frontend
// RUN: %plain_cxx -fplugin=%plugin -c %s -o %t.o
// RUN: %cxx -fplugin=%plugin -O2 %S/Inputs/capabilities.cpp %t.o -o %t && %check %t
// RUN: %plain_cxx %S/Inputs/capabilities.cpp %t.o -o %t && %check %t

#include "../Inputs/scenario.h"
#include "Inputs/capabilities.h"
#include "Inputs/spin.h"

#include <xrel/xrel.h>

template <class Word> struct TS(capability("mutex")) Template {
  void touch() { lock(), unlock(); }
  void lock() TS(acquire_capability()) { spin(&State); }
  void unlock() TS(release_capability()) { unspin(&State); }
  Word State = 0;
};

struct ThroughC {
  void lock() { cLock(0, &Raw); }
  void unlock() { cUnlock(&Raw); }
  CLock Raw{};
};

/// Only the interface has attributes, of either family.
struct TS(capability("mutex")) Interface {
  virtual void lock() TS(acquire_capability()) = 0;
  virtual void unlock() TS(release_capability()) = 0;
};
struct XrelInterface {
  XREL_ACQUIRE(0) virtual void lock() = 0;
  XREL_RELEASE(0) virtual void unlock() = 0;
};
template <class Base> struct Overrider : Base {
  void lock() override { spin(&Word); }
  void unlock() override { unspin(&Word); }
  int Word = 0;
};

/// Like LevelDB's.
struct TS(lockable) ThinMutex {
  void lock() TS(exclusive_lock_function()) { Inner.lock(); }
  void unlock() TS(unlock_function()) { Inner.unlock(); }
  void assertHeld() TS(assert_exclusive_lock()) {}
  std::mutex Inner;
};

template <class L> static void locks(const char *Name) {
  Group = Name;
  static L A, B;
  expect(Error, "inverted", [] { invert(A, B); }, {.Reports = 1});
  expect(Silent, "ordered",
         [] { inTurn({[] { nest(A, B); }, [] { nest(A, B); }}); });
}

template <class L> static void assertions(const char *Name) {
  locks<L>(Name);
  static L A, B;
  expect(Silent, "held", [] { holding(A, [] { A.assertHeld(); }); });
  expect(Error, "not-held", [] { holding(A, [] { B.assertHeld(); }); },
         {.Reports = 1});
}

/// The waiter holds Outer and Inner, and its wait drops Inner.
template <class L, bool NeedsOuter> static void adoptingWait() {
  static L Outer, Inner;
  static std::condition_variable Changed;
  static bool Ready;
  static int Waiter;
  together({[] {
              touch(NeedsOuter ? Outer : Inner);
              step(0);
              awaitBlocked(&Waiter);
              holding(Inner, [] {
                Ready = true;
                Changed.notify_one();
              });
            },
            [] {
              awaitStep(1);
              Outer.lock();
              Inner.lock();
              std::unique_lock Adopted(Inner.Inner, std::adopt_lock);
              publishTid(&Waiter);
              while (!Ready)
                Changed.wait(Adopted);
              Adopted.release();
              Inner.assertHeld();
              Inner.unlock();
              Outer.unlock();
            }});
}

static WordMutex A, B;
static const auto Forward = [] { nest(A, B); };

static void readBoth(WordMutex &Outer, WordMutex &Inner) {
  Outer.lockShared();
  Inner.lockShared();
  Inner.unlockShared();
  Outer.unlockShared();
}

static void wordMutex() {
  assertions<WordMutex>("word");
  expect(Error, "reader-and-writer",
         [] { inTurn({Forward, [] { readBoth(B, A); }}); });
  expect(Silent, "readers",
         [] { inTurn({[] { readBoth(A, B); }, [] { readBoth(B, A); }}); });
  expect(Error, "try-holds", [] {
    inTurn({Forward, [] {
              require(B.tryLock());
              touch(A);
              B.unlock();
            }});
  });
  expect(Silent, "try-does-not-wait", [] {
    inTurn({Forward,
            [] { holding(B, [] { require(A.tryLock()), A.unlock(); }); }});
  });
  expect(Error, "guard-holds",
         [] { inTurn({Forward, [] { WordGuard Outer(&B), Inner(&A); }}); });
  expect(Silent, "guard-released-early", [] {
    inTurn({Forward, [] {
              WordGuard Guard(&B);
              Guard.release();
              touch(A);
            }});
  });
  expect(Silent, "condition-drops-it", [] {
    static WordCondVar Changed;
    inTurn({[] { holding(A, [] { Changed.signal(); }); },
            [] { holding(A, [] { Changed.wait(&A), A.assertHeld(); }); }});
  });
  expect(Silent, "await-drops-it", [] {
    static sem_t Done;
    sem_init(&Done, 0, 0);
    inTurn({[] { holding(A, [] { sem_post(&Done); }); },
            [] { holding(A, [] { A.await(Done); }); }});
  });
}

struct Table {
  void lock() TS(acquire_capability(Mutex)) { Mutex.lock(); }
  void unlock() TS(release_capability(this->Mutex)) { Mutex.unlock(); }
  long Size = 0;
  WordMutex Mutex;
};

static void finish(WordMutex &Mutex, sem_t &Done)
    TS(release_capability(Mutex)) {
  sem_post(&Done);
  Mutex.unlock();
}

struct TS(capability("role")) Role {
  void lock() TS(acquire_capability()) { ++Entered; }
  void unlock() TS(release_capability()) {}
  int Entered = 0;
};

struct TS(capability("context")) SequenceChecker {
  void check() const TS(assert_capability()) {}
  int Sequence = 0;
};

struct TS(capability("mutex")) NullMutex {
  void lock() TS(acquire_capability()) {}
  void unlock() TS(release_capability()) {}
  int Unused = 0;
};

struct TS(capability("mutex")) Reference {
  void lock() TS(acquire_capability()) { To->lock(); }
  void unlock() TS(release_capability()) { To->unlock(); }
  WordMutex *To;
};

static void otherUses() {
  locks<Table>("member-expression");
  Group = "other";
  expect(Silent, "role", [] {
    static Role Main;
    invert(Main, A);
  });
  expect(Silent, "assertion-only", [] { SequenceChecker().check(); });
  expect(Silent, "null-mutex", [] {
    static NullMutex None;
    invert(None, A);
  });
  expect(Error, "handle", [] {
    static Reference ToB{&B};
    inTurn({Forward, [] { nest(ToB, A); }});
  });
  expect(Error, "helper-hides-nothing", [] {
    static sem_t Done;
    sem_init(&Done, 0, 0);
    inTurn({[] { A.lock(), finish(A, Done); },
            [] { holding(A, [] { sem_wait(&Done); }); }});
  });
}

static void scenarios() {
  wordMutex();
  locks<Template<int>>("template");
  expect(Silent, "used-before-its-body", [] { Template<int>().touch(); });
  locks<Overrider<Interface>>("interface");
  locks<Overrider<XrelInterface>>("xrel-interface");
  locks<ThroughC>("c");
  expect(Silent, "failed-try-holds-nothing", [] {
    static CLock Lock{1};
    require(cTryLock(&Lock) != 0);
    xrel_assert_not_held(&Lock);
    Lock.Word = 0;
    require(cTryLock(&Lock) == 0);
    xrel_assert_held(&Lock);
  });
  assertions<ThinMutex>("thin");
  expect(Silent, "wait-drops-it", adoptingWait<ThinMutex, false>);
  expect(Error, "wait-keeps-the-outer", adoptingWait<ThinMutex, true>);
  assertions<PortMutex>("port");
  expect(Silent, "wait-drops-it", adoptingWait<PortMutex, false>);
  expect(Error, "wait-keeps-the-outer", adoptingWait<PortMutex, true>);
  otherUses();
}
