// Primitives that do more than one thing, and locks that may be taken again.
//
// RUN: %cxx -O1 %s -o %t && %check %t

#include "../Inputs/scenario.h"
#include "Inputs/spin.h"

#include <mutex>
#include <stdexcept>
#include <xrel/xrel.h>

struct Spin {
  XREL_ACQUIRE(0) void lock() { spin(&Word); }
  XREL_RELEASE(0) void unlock() { unspin(&Word); }
  int Word = 0;
};

static Spin A, B, C;

struct Counting {
  XREL_ACQUIRE(0) void lock() {
    if (!Depth || Holder != pthread_self())
      spin(&Word);
    Holder = pthread_self();
    ++Depth;
  }
  XREL_RELEASE(0) void unlock() {
    if (!--Depth)
      unspin(&Word);
  }
  int Word = 0, Depth = 0;
  pthread_t Holder = 0;
};

struct OnRecursive {
  XREL_ACQUIRE(0) void lock() { Inner.lock(); }
  XREL_RELEASE(0) void unlock() { Inner.unlock(); }
  std::recursive_mutex Inner;
};

template <class L> static void recursive(const char *Name) {
  Group = Name;
  static L Lock;
  expect(Silent, "taken-again", [] { nest(Lock, Lock); });
  expect(Error, "held-until-the-last-unlock", [] {
    inTurn({[] { nest(A, Lock); },
            [] {
              holding(Lock, [] {
                touch(Lock);
                touch(A);
              });
            }});
  });
}

XREL_ACQUIRE(0) XREL_ACQUIRE(1) static void lockBoth(Spin &One, Spin &Other) {
  (&One < &Other ? One : Other).lock();
  (&One < &Other ? Other : One).lock();
}

XREL_RELEASE(0) XREL_RELEASE(1) static void unlockBoth(Spin &One, Spin &Other) {
  One.unlock();
  Other.unlock();
}

static void touchBoth(Spin &One, Spin &Other) {
  lockBoth(One, Other);
  unlockBoth(One, Other);
}

static void twoLocks() {
  Group = "two-locks";
  expect(Silent, "either-order",
         [] { inTurn({[] { touchBoth(A, B); }, [] { touchBoth(B, A); }}); });
  expect(Error, "second-is-waited-for", [] {
    inTurn({[] { holding(C, [] { touchBoth(A, B); }); }, [] { nest(B, C); }});
  });
  expect(Error, "second-is-held", [] {
    inTurn({[] { nest(C, B); },
            [] {
              lockBoth(A, B);
              touch(C);
              unlockBoth(A, B);
            }});
  });
}

/// A condition variable whose wait drops the lock by its annotated function.
struct Visible {
  XREL_WAIT(0) void wait(Spin &Lock) {
    Lock.unlock();
    spin(&Pending);
    Lock.lock();
  }
  XREL_SIGNAL(0) void signal() { unspin(&Pending); }
  int Pending = 1;
};

/// One whose wait drops it by other means, and says so.
struct Declared {
  XREL_WAIT(0) XREL_RELEASE(1) XREL_ACQUIRE(1) void wait(Spin &Lock) {
    unspin(&Lock.Word);
    spin(&Pending);
    spin(&Lock.Word);
  }
  XREL_SIGNAL(0) void signal() { unspin(&Pending); }
  int Pending = 1;
};

template <class Condition, Spin &Needed> static void waitUnderB() {
  static Condition Ready;
  inTurn({[] { holding(Needed, [] { Ready.signal(); }); },
          [] { holding(B, [] { holding(A, [] { Ready.wait(A); }); }); }});
}

template <class Condition> static void conditions(const char *Name) {
  Group = Name;
  expect(Silent, "signaller-needs-the-dropped-lock", waitUnderB<Condition, A>);
  expect(Error, "signaller-needs-the-outer-lock", waitUnderB<Condition, B>);
}

/// Its lock is not the first base, so a virtual call passes a thunk.
struct Named {
  virtual const char *name() { return ""; }
};
struct Lockable {
  virtual void lock() = 0;
  virtual void unlock() = 0;
};
struct Second final : Named, Lockable {
  XREL_ACQUIRE(0) void lock() override { spin(&Word); }
  XREL_RELEASE(0) void unlock() override { unspin(&Word); }
  int Word = 0;
};

enum class Outcome { Busy = 3, Taken = 7 };

XREL_TRY_ACQUIRE(0, Outcome::Taken) static Outcome attempt(Spin *Lock) {
  return trySpin(&Lock->Word) ? Outcome::Taken : Outcome::Busy;
}

XREL_ACQUIRE(0) static void refuse(Spin *) { throw std::runtime_error("no"); }
static void (*volatile Refuse)(Spin *) = refuse;

struct Born : Spin {
  XREL_INIT(0) Born() {}
  XREL_DESTROY(0) ~Born() {}
};

static void others() {
  Group = "";
  expect(Hang, "relock", [] { nest(A, A); }, {.Options = "halt_on_error=1"});
  expect(Silent, "thunk", [] {
    Second Lock;
    Lockable *volatile Base = &Lock;
    Base->lock();
    Lock.unlock();
    Lock.lock();
    Base->unlock();
  });
  expect(Silent, "enumerator", [] {
    require(attempt(&A) == Outcome::Taken);
    require(attempt(&A) == Outcome::Busy);
    A.unlock();
    xrel_assert_not_held(&A);
  });
  expect(Error, "exception-through-a-pointer",
         [] {
           try {
             Refuse(&A);
           } catch (const std::runtime_error &) {
             xrel_assert_not_held(&A);
             invert(B, C);
           }
         },
         {.Reports = 1, .Mentions = {"B", "C"}});
  expect(Error, "destructor-while-held", [] { Born().lock(); });
  expect(Silent, "destructor-when-free", [] {
    Born Lock;
    touch(Lock);
  });
  expect(Error, "standard-guards", [] {
    const auto Nest = [](Spin &Outer, Spin &Inner) {
      const std::lock_guard First(Outer);
      const std::unique_lock Second(Inner);
    };
    inTurn({[&] { Nest(A, B); }, [&] { Nest(B, A); }});
  });
}

static void scenarios() {
  recursive<Counting>("counting");
  recursive<OnRecursive>("on-recursive");
  twoLocks();
  conditions<Visible>("visible-drop");
  conditions<Declared>("declared-drop");
  others();
}
