// Error, warning or silent: the grade follows from a cycle's best witnesses,
// whenever they turn up, and in every mode.
//
// RUN: %cxx %s -o %t
// RUN: env XREL_OPTIONS=mode=predict %check %t
// RUN: env XREL_OPTIONS=mode=strong %check %t
// RUN: env XREL_OPTIONS=mode=efficient %check %t

#include "../Inputs/scenario.h"

#include <mutex>
#include <shared_mutex>
#include <thread>

static std::mutex A, B, C, D, Gate, OtherGate;
static const Details Once = {.Reports = 1};

static const auto Forward = [] { nest(A, B); };
static const auto Backward = [] { nest(B, A); };
static const auto GatedForward = [] { holding(Gate, Forward); };
static const auto GatedBackward = [] { holding(Gate, Backward); };
static const auto TriedBackward = [] {
  std::lock_guard Outer(B);
  require(std::unique_lock(A, std::try_to_lock).owns_lock());
};

struct Pair {
  std::mutex Left, Right;
  void forward() { nest(Left, Right); }
  void backward() { nest(Right, Left); }
};

/// Rows are locked before A on one side and after it on the other. Row 0 is
/// locked under two guards if they are \p Striped, and else each has its own.
template <bool Striped> static void guardedRows() {
  struct {
    std::mutex Lock;
  } Rows[3];
  Pair Guards[3];
  inTurn({[&] {
            for (int I = 0; I < 2; ++I)
              holding(Guards[I].Left,
                      [&] { nest(Rows[Striped ? 0 : I].Lock, A); });
          },
          [&] { holding(Guards[2].Left, [&] { nest(A, Rows[2].Lock); }); }});
}

static void repeat(Work Body) {
  for (int I = 0; I < 1000; ++I)
    Body();
}

static void underOwnLocks(Work Body) {
  std::mutex Own[7];
  for (std::mutex &Each : Own)
    Each.lock();
  Body();
  for (std::mutex &Each : Own)
    Each.unlock();
}

static void grades() {
  Group = "grade";
  expect(Error, "two-threads", [] { inTurn({Forward, Backward}); }, Once);
  expect(
      Error, "reported-once",
      [] {
        inTurn({[] { repeat(Forward); }, [] { repeat(Backward); }, Forward,
                Backward});
      },
      Once);
  expect(Error, "two-cycles",
         [] {
           invert(A, B);
           invert(C, D);
         },
         {.Reports = 2});
  expect(Error, "after-spawn", [] {
    std::jthread Child([] {
      awaitStep(1);
      Backward();
    });
    Forward();
    step(0);
  });
  expect(Error, "different-gates",
         [] { inTurn({GatedForward, [] { holding(OtherGate, Backward); }}); });
  expect(Error, "gates-of-one-class", [] {
    Pair Gates[2];
    inTurn({[&] { holding(Gates[0].Left, Forward); },
            [&] { holding(Gates[1].Left, Backward); }});
  });
  expect(Error, "lock-in-between",
         [] { inTurn({[] { holding(A, [] { nest(C, B); }); }, Backward}); });
  expect(Error, "try-in-between", [] {
    inTurn({[] {
              std::lock_guard Outer(A);
              std::unique_lock Middle(C, std::try_to_lock);
              touch(B);
            },
            Backward});
  });
  // Passing a mutex from one to the other orders this run, not the next.
  expect(Error, "mutex-is-no-ordering", [] {
    inTurn({[] {
              Forward();
              touch(C);
            },
            [] {
              touch(C);
              Backward();
            }});
  });

  expect(
      Warning, "one-thread",
      [] {
        Forward();
        Backward();
      },
      Once);
  expect(Warning, "before-spawn", [] {
    Forward();
    together({Backward});
  });
  expect(Warning, "after-join", [] {
    together({Forward});
    together({Backward});
  });
  expect(Warning, "other-objects", [] {
    Pair First, Second;
    inTurn({[&] { First.forward(); }, [&] { Second.backward(); }});
  });
  expect(Warning, "ring-with-too-few-threads", [] {
    inTurn({[] {
              nest(A, B);
              nest(B, C);
            },
            [] { nest(C, A); }});
  });

  expect(Silent, "gate", [] { inTurn({GatedForward, GatedBackward}); });
  expect(Silent, "gate-of-each-object", guardedRows<false>);
  expect(Warning, "stripes-are-no-gate", guardedRows<true>);
  expect(Silent, "gate-on-two-edges-of-three", [] {
    inTurn({GatedForward, [] { holding(Gate, [] { nest(B, C); }); },
            [] { nest(C, A); }});
  });
  expect(Warning, "gate-below-many-locks", [] {
    inTurn({[] { underOwnLocks(GatedForward); },
            [] { underOwnLocks(GatedBackward); }});
  });
  expect(Warning, "gate-below-many-locks-on-one-side",
         [] { inTurn({[] { underOwnLocks(GatedForward); }, GatedBackward}); });
  expect(Error, "no-gate-below-many-locks",
         [] { inTurn({[] { underOwnLocks(GatedForward); }, Backward}); });
  expect(Silent, "try-lock", [] { inTurn({Forward, TriedBackward}); });
}

/// Each starts with a harmless form of the cycle, often enough to be cached.
static void raises() {
  Group = "raise";
  expect(
      Error, "gate-dropped",
      [] {
        inTurn({[] { repeat(GatedForward); },
                [] {
                  repeat(GatedBackward);
                  Backward();
                }});
      },
      Once);
  expect(
      Error, "gate-swapped-for-its-sibling",
      [] {
        Pair Gates[2];
        inTurn({[&] { holding(Gates[0].Left, Forward); },
                [&] {
                  for (Pair &Each : Gates)
                    repeat([&] { holding(Each.Left, Backward); });
                }});
      },
      Once);
  expect(
      Error, "try-becomes-lock",
      [] {
        inTurn({Forward, [] {
                  repeat(TriedBackward);
                  Backward();
                }});
      },
      Once);
  expect(
      Error, "second-thread",
      [] {
        inTurn({[] {
                  repeat(Forward);
                  repeat(Backward);
                },
                Backward});
      },
      Once);
  expect(
      Error, "again-after-spawn",
      [] {
        repeat(Forward);
        std::jthread Child([] {
          repeat(Backward);
          step(0);
        });
        awaitStep(1);
        Forward();
      },
      Once);
  expect(
      Error, "same-objects-at-last",
      [] {
        Pair Pairs[2];
        inTurn({[&] { Pairs[0].forward(); },
                [&] {
                  repeat([&] { Pairs[1].backward(); });
                  Pairs[0].backward();
                }});
      },
      Once);
  expect(
      Error, "one-object-among-many",
      [] {
        static Pair Pairs[200];
        inTurn({[] {
                  for (Pair &Each : Pairs)
                    Each.forward();
                },
                [] { Pairs[120].backward(); }});
      },
      Once);
  expect(
      Error, "after-many-ordered-threads",
      [] {
        for (int I = 0; I < 100; ++I)
          together({I % 2 ? Work(Forward) : Work(Backward)});
        inTurn({Forward, Backward});
      },
      Once);
  expect(
      Error, "reader-becomes-writer",
      [] {
        std::shared_mutex Index;
        inTurn({[&] {
                  std::shared_lock Reader(Index);
                  touch(A);
                },
                [&] {
                  repeat([&] {
                    holding(A, [&] { std::shared_lock Reader(Index); });
                  });
                  nest(A, Index);
                }});
      },
      Once);
}

/// The real cycle is A, B, C, D; Harmless adds a shortcut from B back to A.
template <const auto &Harmless> static void longBesideShort() {
  inTurn(
      {[] { nest(B, C); }, [] { nest(C, D); }, [] { nest(D, A); }, Harmless});
}

static void hiddenCycles() {
  Group = "beside";
  static const auto Gated = [] {
    together({GatedBackward});
    GatedForward();
  };
  static const auto Tried = [] {
    TriedBackward();
    Forward();
  };
  static const auto Alone = [] {
    Backward();
    Forward();
  };
  expect(Error, "gated-short-cycle", longBesideShort<Gated>, Once);
  expect(Error, "tried-short-cycle", longBesideShort<Tried>, Once);
  expect(Error, "one-thread-short-cycle", longBesideShort<Alone>, Once);
}

/// The threads add the last edges at the same moment. Each has objects of its
/// own, so they cannot really deadlock, and every race must draw its warning.
template <int Number> static void race() {
  struct Ring {
    std::mutex First, Second, Third;
  } Mine[3];
  auto Start = [] {
    // Relaxed: only the count matters.
    __atomic_fetch_add(&StepCounter, 1, __ATOMIC_RELAXED);
    awaitStep(3 * (Number + 1));
  };
  together({[&] {
              Start();
              nest(Mine[0].First, Mine[0].Second);
            },
            [&] {
              Start();
              nest(Mine[1].Second, Mine[1].Third);
            },
            [&] {
              Start();
              nest(Mine[2].Third, Mine[2].First);
            }});
  if constexpr (Number < 19)
    race<Number + 1>();
}

static void scenarios() {
  grades();
  raises();
  hiddenCycles();
  Group = "race";
  expect(Warning, "last-edges", race<0>, {.Reports = 20});
}
