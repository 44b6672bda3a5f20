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
