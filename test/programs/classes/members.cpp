// What is one class and what is two, wherever the lock lives.
//
// A class shows in two ways. Opposite orders on different objects of the same
// two classes draw a warning, which needs each class to span its objects. And
// the report names the classes as the source does.
//
// RUN: %cxx -O0 %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <array>
#include <deque>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

class Mutex {
public:
  void lock() { pthread_mutex_lock(&Raw); }
  void unlock() { pthread_mutex_unlock(&Raw); }

private:
  pthread_mutex_t Raw = PTHREAD_MUTEX_INITIALIZER;
};

class CountingMutex {
public:
  void lock() {
    Inner.lock();
    ++Uses;
  }
  void unlock() { Inner.unlock(); }

private:
  long Uses = 0;
  Mutex Inner;
};

struct DerivedMutex : CountingMutex {};

class HeapMutex {
public:
  void lock() { Impl->lock(); }
  void unlock() { Impl->unlock(); }

private:
  std::unique_ptr<std::mutex> Impl = std::make_unique<std::mutex>();
};

template <class L> struct Account {
  long Balance = 0;
  L AccountLock, AuditLock;
};
template <class L> struct Ledger {
  L LedgerLock;
};
template <class L> struct Journal {
  L JournalLock;
};

template <class L> static void forward(Account<L> &From, Ledger<L> &To) {
  std::lock_guard Outer(From.AccountLock);
  std::lock_guard Inner(To.LedgerLock);
}

template <class L> static void backward(Account<L> &To, Ledger<L> &From) {
  std::lock_guard Outer(From.LedgerLock);
  std::lock_guard Inner(To.AccountLock);
}

template <class L>
static void oppose(Account<L> &A1, Ledger<L> &L1, Account<L> &A2,
                   Ledger<L> &L2) {
  inTurn({[&] { forward(A1, L1); }, [&] { backward(A2, L2); }});
}

static const Details BothNamed = {.Reports = 1,
                                  .Mentions = {"AccountLock", "LedgerLock"}};

template <class L> static void wrapper(const char *Name) {
  Group = Name;
  expect(
      Error, "same-objects",
      [] {
        Account<L> First;
        Ledger<L> Book;
        oppose(First, Book, First, Book);
      },
      BothNamed);
  expect(
      Warning, "other-objects",
      [] {
        Account<L> First, Second;
        Ledger<L> Book, OtherBook;
        oppose(First, Book, Second, OtherBook);
      },
      BothNamed);
  expect(Silent, "other-class", [] {
    Account<L> First;
    Ledger<L> Book, OtherBook;
    Journal<L> Log;
    inTurn({[&] { forward(First, Book); },
            [&] { nest(OtherBook.LedgerLock, Log.JournalLock); }});
  });
  expect(Silent, "other-member", [] {
    Account<L> First, Second;
    Ledger<L> Book, OtherBook;
    inTurn({[&] { forward(First, Book); },
            [&] { nest(OtherBook.LedgerLock, Second.AuditLock); }});
  });
  expect(Warning, "two-members-of-other-objects",
         [] {
           Account<L> First, Second;
           inTurn({[&] { nest(First.AccountLock, First.AuditLock); },
                   [&] { nest(Second.AuditLock, Second.AccountLock); }});
         },
         {.Mentions = {"AccountLock", "AuditLock"}});

  static L Alpha, Beta, Gamma, Delta;
  expect(Error, "globals", [] { invert(Alpha, Beta); },
         {.Mentions = {"Alpha", "Beta"}});
  expect(Silent, "other-globals", [] {
    inTurn({[] { nest(Alpha, Beta); }, [] { nest(Delta, Gamma); }});
  });
}

using StdAccount = Account<std::mutex>;
using StdLedger = Ledger<std::mutex>;

static void storage() {
  Group = "storage";
  expect(
      Warning, "array",
      [] {
        StdAccount Accounts[3];
        std::array<StdLedger, 3> Books;
        oppose(Accounts[0], Books[1], Accounts[2], Books[2]);
      },
      BothNamed);
  expect(
      Warning, "containers",
      [] {
        std::vector<StdAccount> Accounts(2);
        std::map<int, StdLedger> Books;
        oppose(Accounts[0], Books[0], Accounts[1], Books[1]);
      },
      BothNamed);
  expect(
      Warning, "make_shared-and-new",
      [] {
        oppose(*std::make_shared<StdAccount>(), *std::make_shared<StdLedger>(),
               *std::unique_ptr<StdAccount>(new StdAccount),
               *std::make_unique<StdLedger>());
      },
      BothNamed);
  expect(
      Warning, "static-heap-and-stack",
      [] {
        static StdAccount Static;
        StdLedger Local;
        std::deque<StdAccount> Accounts(1);
        oppose(Static, Local, Accounts[0], *std::make_shared<StdLedger>());
      },
      BothNamed);
  expect(
      Warning, "base-class",
      [] {
        struct Savings : StdLedger, StdAccount {
        } Both;
        StdAccount Plain;
        StdLedger Book;
        oppose<std::mutex>(Both, Both, Plain, Book);
      },
      BothNamed);
}

/// Waits under a lock for one worker; another, which needs the lock, is waited
/// for outside it. They look alike only if they were made at one place.
template <class Start, class OtherStart, class Wait>
static void twoWorkers(Start Idle, OtherStart Busy, Wait Finish) {
  static std::mutex Lock;
  auto First = Idle(+[] {});
  holding(Lock, [&] { Finish(First); });
  auto Second = Busy(+[] { touch(Lock); });
  Finish(Second);
}

static void madeAt() {
  Group = "made-at";
  static auto Thread = [](void (*Body)()) { return std::thread(Body); };
  static auto OtherThread = [](void (*Body)()) { return std::thread(Body); };
  static auto Join = [](std::thread &Worker) { Worker.join(); };
  expect(Silent, "threads-of-two-places",
         [] { twoWorkers(Thread, OtherThread, Join); });
  expect(NoError, "threads-of-one-place",
         [] { twoWorkers(Thread, Thread, Join); });
  static auto Async = [](void (*Body)()) {
    return std::async(std::launch::async, Body);
  };
  static auto OtherAsync = [](void (*Body)()) {
    return std::async(std::launch::async, Body);
  };
  static auto Get = [](std::future<void> &Result) { Result.get(); };
  expect(Silent, "futures-of-two-places",
         [] { twoWorkers(Async, OtherAsync, Get); });
  expect(NoError, "futures-of-one-place",
         [] { twoWorkers(Async, Async, Get); });
}

static void scenarios() {
  wrapper<std::mutex>("mutex");
  wrapper<Mutex>("wrapper");
  wrapper<CountingMutex>("wrapper-of-wrapper");
  wrapper<DerivedMutex>("derived-wrapper");
  wrapper<HeapMutex>("pointer-wrapper");
  storage();
  madeAt();
}
