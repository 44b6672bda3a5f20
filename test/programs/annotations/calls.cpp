// The calls and attributes that name, split, ignore and assert, on a standard
// lock and on an annotated one. grading/waits.cpp has tasks and orderings.
//
// RUN: %cxx -O0 %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "../Inputs/scenario.h"
#include "Inputs/spin.h"

#include <mutex>
#include <semaphore.h>
#include <xrel/xrel.h>

struct Spin {
  XREL_ACQUIRE(0) void lock() { spin(&Word); }
  XREL_RELEASE(0) void unlock() { unspin(&Word); }
  int Word = 0;
};

XREL_IGNORE static void unchecked(Work Body) { Body(); }
XREL_MAY_WAIT(0) static void rarelyLocks(void *) {}

static volatile bool SlowPath;

template <class L> XREL_MAY_WAIT(0) static void byAttribute(L &Lock) {
  if (SlowPath)
    const std::lock_guard Guard(Lock);
}

template <class L> static void byCall(L &Lock) {
  xrel_may_wait(&Lock);
  if (SlowPath)
    Lock.lock();
}

template <class L> struct Patterns {
  struct Node {
    L Lock;
  };
  static inline L A, B, C;
  static inline Node Nodes[4];

  static constexpr auto Forward = [] { nest(A, B); };
  static void backward() { nest(B, A); }

  /// On different objects, so it is a cycle only if their classes close one.
  static void acrossNodes() {
    inTurn({[] { nest(A, Nodes[0].Lock); }, [] { nest(Nodes[1].Lock, A); }});
  }

  static void classes() {
    expect(Warning, "one-class", acrossNodes);
    expect(Silent, "named-apart", [] {
      xrel_set_name(&Nodes[0].Lock, "leaf");
      acrossNodes();
    });
    expect(Warning, "named-alike",
           [] {
             char Name[] = "registry";
             xrel_set_name(&B, Name);
             xrel_set_name(&C, Name);
             Name[0] = 0;
             inTurn({Forward, [] { nest(C, A); }});
           },
           {.Mentions = {"registry"}});
    expect(Silent, "subclasses", [] {
      xrel_set_subclass(&Nodes[0].Lock, 1);
      xrel_set_subclass(&Nodes[1].Lock, 2);
      acrossNodes();
    });
    expect(Warning, "one-subclass",
           [] {
             xrel_set_subclass(&Nodes[0].Lock, 1);
             xrel_set_subclass(&Nodes[1].Lock, 1);
             acrossNodes();
           },
           {.Mentions = {"Lock/1"}});
  }

  static void ignoring() {
    expect(Silent, "ignored", [] {
      xrel_ignore(&B);
      invert(A, B);
    });
    expect(Silent, "ignored-by-address", [] {
      void *volatile Untyped = &B;
      xrel_ignore(Untyped);
      invert(A, B);
    });
    expect(Error, "another-ignored", [] {
      xrel_ignore(&C);
      invert(A, B);
    });
    expect(Silent, "in-region", [] {
      inTurn({Forward, [] {
                xrel_ignore_begin();
                {
                  const xrel::IgnoreScope Inner;
                }
                backward();
                xrel_ignore_end();
              }});
    });
    expect(Silent, "in-scope", [] {
      inTurn({Forward, [] {
                const xrel::IgnoreScope Scope;
                backward();
              }});
    });
    expect(Silent, "in-function",
           [] { inTurn({Forward, [] { unchecked([] { backward(); }); }}); });
    expect(Error, "after-them", [] {
      inTurn({Forward, [] {
                xrel_ignore_begin();
                xrel_ignore_end();
                try {
                  const xrel::IgnoreScope Scope;
                  unchecked([] { throw 1; });
                } catch (int) {
                  backward();
                }
              }});
    });
  }

  static void assertions() {
    expect(Silent, "assertions-hold", [] {
      holding(A, [] {
        xrel_assert_held(&A);
        xrel_assert_not_held(&B);
      });
      xrel_assert_not_held(&A);
    });
    expect(Error, "not-held", [] { holding(A, [] { xrel_assert_held(&B); }); });
    expect(Error, "held-by-another", [] {
      holding(A, [] { together({[] { xrel_assert_held(&A); }}); });
    });
    expect(Error, "held", [] { holding(A, [] { xrel_assert_not_held(&A); }); });
  }

  static void mayWait() {
    expect(Error, "may-wait", [] {
      inTurn({Forward, [] { holding(B, [] { xrel_may_wait(&A); }); }});
    });
    expect(Error, "may-wait-first", [] {
      inTurn({[] { holding(B, [] { xrel_may_wait(&A); }); }, Forward});
    });
    expect(
        Error, "may-wait-function",
        [] { inTurn({Forward, [] { holding(B, [] { rarelyLocks(&A); }); }}); },
        {.Reports = 1});
    static L *volatile Untyped = &A;
    expect(Error, "may-wait-on-a-reference", [] {
      inTurn({Forward, [] { holding(B, [] { byCall(*Untyped); }); }});
    });
    expect(Error, "may-wait-function-on-a-reference", [] {
      inTurn({Forward, [] { holding(B, [] { byAttribute(*Untyped); }); }});
    });
    expect(Silent, "may-wait-in-order", [] {
      inTurn({Forward, [] {
                holding(A, [] { xrel_may_wait(&B); });
                rarelyLocks(&B);
                touch(A);
              }});
    });
  }

  static void all(const char *Name) {
    Group = Name;
    classes();
    ignoring();
    assertions();
    mayWait();
  }
};

static pthread_mutex_t First, Second, Third;

static void nestPlain(pthread_mutex_t &Outer, pthread_mutex_t &Inner) {
  pthread_mutex_lock(&Outer);
  pthread_mutex_lock(&Inner);
  pthread_mutex_unlock(&Inner);
  pthread_mutex_unlock(&Outer);
}

XREL_NO_INSTRUMENT static void unseenBackward() {
  pthread_mutex_lock(&Second);
  pthread_mutex_lock(&First);
  pthread_mutex_unlock(&First);
  pthread_mutex_unlock(&Second);
}

XREL_NO_INSTRUMENT static void callsBackward() { nestPlain(Second, First); }

template <pthread_mutex_t &Needed> static void mayWaitForSemaphore() {
  static sem_t Done;
  sem_init(&Done, 0, 0);
  inTurn({[] {
            pthread_mutex_lock(&Needed);
            sem_post(&Done);
            pthread_mutex_unlock(&Needed);
          },
          [] {
            pthread_mutex_lock(&First);
            xrel_may_wait(&Done);
            pthread_mutex_unlock(&First);
          }});
}

static void scenarios() {
  Patterns<std::mutex>::all("mutex");
  Patterns<Spin>::all("annotated");

  Group = "no-instrument";
  static const auto Forward = [] { nestPlain(First, Second); };
  expect(Silent, "body", [] { inTurn({Forward, [] { unseenBackward(); }}); });
  expect(Error, "callee", [] { inTurn({Forward, [] { callsBackward(); }}); });

  Group = "event";
  expect(Error, "may-wait", mayWaitForSemaphore<First>);
  expect(Silent, "may-wait-under-another", mayWaitForSemaphore<Third>);
}
