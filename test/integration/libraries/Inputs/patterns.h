//===- patterns.h - The bugs that every library is tried with ---*- C++ -*-===//
//
// Each pattern comes with its safe twin. A library's test gives it a struct
// with the standard's names for the library's functions.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TEST_PATTERNS_H
#define XREL_TEST_PATTERNS_H

#include "../../../programs/Inputs/scenario.h"

#include <mutex>
#include <semaphore.h>

/// Not a macro, so that a library's headers need be compiled only once.
inline const bool IsRecompiled = !std::getenv("PLAIN");

/// The lock that waiters hold and their signallers need.
inline std::mutex Needed;

/// Takes any lock by the library's own guard, or else by lock() and unlock().
template <class Lock, class Guard = std::lock_guard<Lock>> struct Nesting {
  static void of(Lock &Outer, Lock &Inner) {
    const Guard First(Outer), Second(Inner);
  }
};

template <class Lock, class Guard = std::lock_guard<Lock>>
void expectLock(const char *Name) {
  using Nest = Nesting<Lock, Guard>;
  static Lock A, B;
  Group = Name;
  expect(Error, "inverted",
         [] { inTurn({[] { Nest::of(A, B); }, [] { Nest::of(B, A); }}); },
         {.Reports = 1});
  expect(Silent, "in-order",
         [] { inTurn({[] { Nest::of(A, B); }, [] { Nest::of(A, B); }}); });
  if constexpr (requires { A.try_lock(); })
    expect(Silent, "tried", [] {
      inTurn({[] { Nest::of(A, B); },
              [] {
                const Guard Outer(B);
                require(A.try_lock());
                A.unlock();
              }});
    });
}

template <class Lock> void expectRecursive(const char *Name) {
  expectLock<Lock>(Name);
  expect(Silent, "taken-twice", [] {
    static Lock Twice;
    nest(Twice, Twice);
  });
}

/// A reader that comes again is stuck behind a waiting writer, if the lock
/// \p PrefersWriters.
template <class Lock>
void expectReadWrite(const char *Name, bool PrefersWriters) {
  expectLock<Lock>(Name);
  static Lock A, B;
  static constexpr auto Read = [](Lock &Outer, Lock &Inner) {
    Outer.lock_shared();
    Inner.lock_shared();
    Inner.unlock_shared();
    Outer.unlock_shared();
  };
  expect(Silent, "readers",
         [] { inTurn({[] { Read(A, B); }, [] { Read(B, A); }}); });
  expect(PrefersWriters ? Error : Silent, "readers-and-writers", [] {
    inTurn({[] { Read(A, B); }, [] { Read(B, A); }, [] { touch(A); },
            [] { touch(B); }});
  });
}

/// One thread takes Needed and then runs \p Signal, and another runs \p Wait,
/// holding Needed if \p IsBug. With \p Sleeps the wait comes before the signal.
inline void waitAndSignal(bool IsBug, bool Sleeps, Work Wait, Work Signal) {
  int Waiter = 0;
  together({[&] {
              touch(Needed);
              if (Sleeps) {
                step(0);
                awaitBlocked(&Waiter);
              }
              Signal();
              if (!Sleeps)
                step(0);
            },
            [&] {
              step(1);
              std::unique_lock Held(Needed);
              if (!IsBug)
                Held.unlock();
              publishTid(&Waiter);
              Wait();
            }});
}

/// \p Event has wait() and signal(). A wait on a condition that holds already
/// makes no call, so only the plugin sees it: that is what \p AlwaysCalls is
/// false for.
template <class Event> void expectEvent(const char *Name, bool AlwaysCalls) {
  static constexpr auto Run = [](bool IsBug, bool Sleeps) {
    Event Done;
    waitAndSignal(IsBug, Sleeps, [&] { Done.wait(); }, [&] { Done.signal(); });
  };
  Group = Name;
  expect(Error, "under-lock", [] { Run(true, true); }, {.Reports = 1});
  expect(Silent, "unlocked", [] { Run(false, true); });
  if (AlwaysCalls || IsRecompiled)
    expect(Error, "signalled-first", [] { Run(true, false); }, {.Reports = 1});
}

/// A wait that gives up depends on nobody.
template <class Event> void expectTimed() {
  expect(Silent, "timed", [] {
    Event Done;
    waitAndSignal(true, true, [&] { Done.waitLong(); }, [&] { Done.signal(); });
  });
}

/// \p Thread starts a function when it is made, and has join().
template <class Thread> void expectThread(const char *Name) {
  static constexpr auto Run = [](bool IsBug) {
    Thread Worker([] { touch(Needed), step(0); });
    step(1);
    std::unique_lock Held(Needed);
    if (!IsBug)
      Held.unlock();
    Worker.join();
  };
  Group = Name;
  expect(Error, "joined-under-lock", [] { Run(true); }, {.Reports = 1});
  expect(Silent, "joined", [] { Run(false); });
  // Starting and joining order the two nestings, though a third thread runs.
  expect(Warning, "ordered", [] {
    static std::mutex A, B;
    inTurn({[] {
      nest(A, B);
      Thread([] { nest(B, A); }).join();
      nest(A, B);
    }});
  });
}

/// \p Pool is made with a number of workers. It has push(), which takes a
/// function, finish(), which waits for all of those, and abandon().
template <class Pool> void expectPool(const char *Name) {
  static std::mutex A, B;
  static constexpr auto Finish = [](bool IsBug) {
    Pool Workers(2);
    Workers.push([] { touch(Needed), step(0); });
    step(1);
    std::unique_lock Held(Needed);
    if (!IsBug)
      Held.unlock();
    Workers.push([] {});
    Workers.finish();
  };
  // A task is awaited under a lock that an earlier one took.
  static constexpr auto AwaitSecond = [](int Size) {
    static sem_t Done;
    sem_init(&Done, 0, 0);
    Pool Workers(Size);
    static int Worker;
    Workers.push([] { touch(Needed), publishTid(&Worker); });
    awaitBlocked(&Worker);
    holding(Needed, [&] {
      Workers.push([] { sem_post(&Done); });
      sem_wait(&Done);
    });
    Workers.finish();
  };
  Group = Name;
  expect(Error, "finished-under-lock", [] { Finish(true); },
         {.Reports = 1, .Mentions = {"end of the task"}});
  expect(Silent, "finished", [] { Finish(false); });
  expect(Error, "only-worker", [] { AwaitSecond(1); }, {.Reports = 1});
  expect(Silent, "other-worker", [] { AwaitSecond(2); });
  expect(Error, "inverted", [] {
    Pool Workers(2);
    Workers.push([] { nest(A, B), step(0); });
    step(1);
    nest(B, A);
    Workers.finish();
  });
  // The worker is there before the first nesting, and has a long queue.
  expect(Warning, "ordered", [] {
    Pool Workers(1);
    Workers.push([] { step(0), step(3); });
    step(1);
    nest(A, B);
    for (int I = 0; I < 1500; ++I)
      Workers.push([] { nest(B, A); });
    step(2);
    Workers.finish();
    nest(A, B);
  });
  // GLib gives the first pool's worker to the second.
  expect(Silent, "other-pool", [] {
    static int Worker;
    Pool First(1), Second(1);
    First.push([] { touch(Needed), publishTid(&Worker); });
    awaitBlocked(&Worker);
    First.abandon();
    holding(Needed, [&] { Second.push([] {}), Second.finish(); });
  });
  expect(Silent, "many-pools", [] {
    for (int I = 0; I < 300; ++I)
      Pool(1).finish();
  });
}

/// \p Once has a static run(Initializer), which always uses the same flag.
template <class Once> void expectOnce(const char *Name, bool AlwaysCalls) {
  static constexpr auto Run = [](bool IsBug) {
    static constexpr auto Pass = [] { Once::run([] { touch(Needed); }); };
    inTurn({[] { Pass(); },
            [&] {
              std::unique_lock Held(Needed);
              if (!IsBug)
                Held.unlock();
              Pass();
            }});
  };
  Group = Name;
  if (AlwaysCalls || IsRecompiled)
    expect(Error, "under-lock", [] { Run(true); }, {.Reports = 1});
  expect(Silent, "unlocked", [] { Run(false); });
  expect(Hang, "from-itself", [] { Once::run([] { Once::run([] {}); }); });
}

#endif // XREL_TEST_PATTERNS_H
