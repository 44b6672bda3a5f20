// A primitive that is known only by its address inherits nothing from the last
// one there, though nothing announces that it was made or destroyed.
//
// RUN: %cxx -O0 %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <memory>
#include <mutex>
#include <new>
#include <xrel/xrel.h>

struct Spin {
  XREL_ACQUIRE(0) void lock() {
    while (__atomic_exchange_n(&Busy, 1, __ATOMIC_ACQUIRE)) {
    }
  }
  XREL_RELEASE(0) void unlock() {
    __atomic_store_n(&Busy, 0, __ATOMIC_RELEASE);
  }
  int Busy;
};

struct Plain {
  Spin Locks[2];
  long Value;
};

struct Constructed {
  Constructed() : Locks{} {}
  Spin Locks[2];
};

template <class Pair> static void nestFrom(Pair &Both, int First) {
  nest(Both.Locks[First], Both.Locks[1 - First]);
}

/// Nests the two locks of an object, then those of the next at its address, in
/// the other order. Its twin keeps the object, and must be reported.
template <void (*Use)(int First, int Rounds)>
static void life(const char *Name) {
  Group = Name;
  expect(Silent, "new-object", [] {
    Use(0, 1);
    Use(1, 1);
    asm volatile(""); // A tail call would move the object.
  });
  expect(Warning, "same-object", [] { Use(0, 2); });
}

template <class Pair> static void use(Pair &Both, int First, int Rounds) {
  static const void *const Address = &Both;
  require(Address == &Both);
  for (int I = 0; I < Rounds; ++I)
    nestFrom(Both, (First + I) % 2);
}

[[gnu::noinline]] static void onStack(int First, int Rounds) {
  Plain Both = {};
  use(Both, First, Rounds);
}

static void byMalloc(int First, int Rounds) {
  auto *Both = static_cast<Plain *>(std::malloc(sizeof(Plain)));
  Both->Locks[0].Busy = Both->Locks[1].Busy = 0;
  use(*Both, First, Rounds);
  std::free(Both);
}

static void byMakeUnique(int First, int Rounds) {
  use(*std::make_unique<Plain>(), First, Rounds);
}

static void byMakeShared(int First, int Rounds) {
  use(*std::make_shared<Constructed>(), First, Rounds);
}

static void inPlace(int First, int Rounds) {
  alignas(Constructed) static char Slot[sizeof(Constructed)];
  use(*new (Slot) Constructed, First, Rounds);
}

static void fromPool(int First, int Rounds) {
  static Plain Pool[1];
  std::memset(&Pool[0], 0, sizeof Pool[0]);
  use(Pool[0], First, Rounds);
}

static void endsWhileHeld() {
  Group = "ends-while-held";
  struct Session {
    long Id;
    std::mutex Lock;
  };
  expect(Error, "local", [] { Session().Lock.lock(); });
  expect(Error, "heap", [] { std::make_unique<Session>()->Lock.lock(); });
  expect(Silent, "unlocked", [] {
    Session Local;
    touch(Local.Lock);
    touch(std::make_unique<Session>()->Lock);
  });
  expect(Silent, "posix", [] {
    pthread_mutex_t Local = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&Local);
  });
}

static void scenarios() {
  life<onStack>("stack");
  life<byMalloc>("malloc");
  life<byMakeUnique>("make_unique");
  life<byMakeShared>("make_shared");
  life<inPlace>("placement-new");
  life<fromPool>("pool");
  endsWhileHeld();
}
