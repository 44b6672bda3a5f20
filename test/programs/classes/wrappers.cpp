// A wrapper that is compiled elsewhere does not merge its users either.
//
// RUN: %cxx -O0 %s %S/Inputs/port.cpp -o %t && %check %t
// RUN: %cxx -O2 %s %S/Inputs/port.cpp -o %t && %check %t

#include "../Inputs/scenario.h"
#include "Inputs/port.h"

struct Gate {
  void lock() { Inner.enter(); }
  void unlock() { Inner.leave(); }
  port::Turnstile Inner;
};

template <class L> struct Database {
  L Writers, Readers, Log;
};

template <class L> static void wrapper(const char *Name) {
  Group = Name;
  expect(Warning, "other-objects",
         [] {
           Database<L> First, Second;
           inTurn({[&] { nest(First.Writers, First.Readers); },
                   [&] { nest(Second.Readers, Second.Writers); }});
         },
         {.Reports = 1, .Mentions = {"::Writers", "::Readers"}});
  expect(Silent, "other-members", [] {
    Database<L> First, Second;
    inTurn({[&] { nest(First.Writers, First.Readers); },
            [&] { nest(Second.Readers, Second.Log); }});
  });
  static L Alpha, Beta;
  expect(Error, "globals",
         [] { inTurn({[] { nest(Alpha, Beta); }, [] { nest(Beta, Alpha); }}); },
         {.Mentions = {"Alpha", "Beta"}});
}

struct Store {
  port::Mutex Versions, Files;
  port::CondVar Flushed{&Files};
  bool Done = false;
};

static void guardBoth(port::Mutex *Outer, port::Mutex *Inner) {
  const port::MutexLock First(Outer), Second(Inner);
}

static void flush(bool UnderVersions) {
  Store Shared;
  int Waiter = 0;
  together({[&] {
              awaitStep(1);
              if (UnderVersions)
                Shared.Versions.lock();
              const port::MutexLock Guard(&Shared.Files);
              publishTid(&Waiter);
              while (!Shared.Done)
                Shared.Flushed.wait();
              if (UnderVersions)
                Shared.Versions.unlock();
            },
            [&] {
              touch(Shared.Versions);
              step(0);
              awaitBlocked(&Waiter);
              const port::MutexLock Guard(&Shared.Files);
              Shared.Done = true;
              Shared.Flushed.signal();
            }});
}

static void guardsAndConditions() {
  Group = "guard";
  expect(Warning, "other-objects",
         [] {
           Store First, Second;
           inTurn({[&] { guardBoth(&First.Versions, &First.Files); },
                   [&] { guardBoth(&Second.Files, &Second.Versions); }});
         },
         {.Mentions = {"Store::Versions", "Store::Files"}});
  Group = "condition";
  expect(Error, "under-a-lock", [] { flush(true); },
         {.Mentions = {"Store::Versions", "Store::Flushed"}});
  expect(Silent, "outside-it", [] { flush(false); });
}

/// Each place makes many locks, so that its path is known without unwinding.
static void manyLocks(bool SamePlaces) {
  constexpr int Count = 200;
  static port::Mutex *Made[4][Count];
  port::Mutex *Early[4], *Late[4];
  for (int I = 0; I < Count; ++I) {
    Late[0] = port::newMutex();
    Late[1] = port::newMutex();
    Late[2] = port::newMutex();
    for (int Place = 0; Place < 3; ++Place) {
      Made[Place][I] = Late[Place];
      Early[Place] = Made[Place][I / 2];
    }
  }
  inTurn({[&] { guardBoth(Early[0], Early[1]); },
          [&] { guardBoth(Late[1], Late[SamePlaces ? 0 : 2]); }});
}

/// Mutexes are made and used through a table of methods.
struct Methods {
  void *(*Make)();
  void (*Enter)(void *), (*Leave)(void *);
};
Methods Chosen = {
    []() -> void * { return new pthread_mutex_t PTHREAD_MUTEX_INITIALIZER; },
    [](void *Raw) { pthread_mutex_lock(static_cast<pthread_mutex_t *>(Raw)); },
    [](void *Raw) {
      pthread_mutex_unlock(static_cast<pthread_mutex_t *>(Raw));
    }};

static void mutexEnter(void *Mutex) { Chosen.Enter(Mutex); }
static void mutexLeave(void *Mutex) { Chosen.Leave(Mutex); }

struct Tree {
  int Pages = 0;
  void *Rows = Chosen.Make(), *Index = Chosen.Make();
};

static void useTree(Tree &Of, bool Reversed) {
  if (Reversed)
    mutexEnter(Of.Index), mutexEnter(Of.Rows);
  else
    mutexEnter(Of.Rows), mutexEnter(Of.Index);
  mutexLeave(Of.Rows), mutexLeave(Of.Index);
}

template <bool Reversed> static void twoTrees() {
  Tree First, Second;
  inTurn({[&] { useTree(First, false); }, [&] { useTree(Second, Reversed); }});
}

static void factories() {
  Group = "factory";
  expect(Warning, "same-places", [] { manyLocks(true); },
         {.Mentions = {"made at"}});
  expect(Silent, "other-places", [] { manyLocks(false); });
  expect(Warning, "behind-methods", twoTrees<true>,
         {.Reports = 1, .Mentions = {"Tree::Rows", "Tree::Index"}});
  expect(Silent, "behind-methods-in-order", twoTrees<false>);
  // The new locks take the memory of the old ones, whose hints are still about.
  expect(Silent, "reused-memory", [] {
    struct Row {
      port::Mutex Lock;
    };
    Store First, Second;
    Row *Old = new Row;
    nest(First.Files, Old->Lock);
    delete Old;
    port::Mutex *New = port::newMutex();
    inTurn({[&] { nest(*New, Second.Files); }});
  });
}

static void scenarios() {
  wrapper<port::Mutex>("named");
  wrapper<Gate>("unnamed");
  wrapper<port::Hidden>("pimpl");
  guardsAndConditions();
  factories();
}
