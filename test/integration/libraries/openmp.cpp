// OpenMP, by Clang with libomp and by GCC with libgomp.
//
// REQUIRES: openmp
// RUN: %cxx %openmp -O1 %s -o %t && %check %t && %check_run %t
// RUN: env OMP_WAIT_POLICY=passive %check_run %t
// RUN: %gxx -fopenmp %s -o %t.gcc && %check_plain %t.gcc

#include "Inputs/patterns.h"

#include <omp.h>

/// Clang 19 calls this after an ordered loop. Older releases of libomp lack it,
/// and in newer ones it does nothing.
extern "C" void __kmpc_dispatch_deinit(void *, int) {}

struct Lock {
  Lock() { omp_init_lock(&Raw); }
  ~Lock() { omp_destroy_lock(&Raw); }
  void lock() { omp_set_lock(&Raw); }
  bool try_lock() { return omp_test_lock(&Raw); }
  void unlock() { omp_unset_lock(&Raw); }
  omp_lock_t Raw;
};

struct NestLock {
  NestLock() { omp_init_nest_lock(&Raw); }
  void lock() { omp_set_nest_lock(&Raw); }
  bool try_lock() { return omp_test_nest_lock(&Raw); }
  void unlock() { omp_unset_nest_lock(&Raw); }
  omp_nest_lock_t Raw;
};

static volatile int Balance;

static void namedInUnnamed() {
#pragma omp critical
#pragma omp critical(Ledger)
  Balance = 1;
}

static void unnamedInNamed() {
#pragma omp critical(Ledger)
#pragma omp critical
  Balance = 2;
}

/// Two members of a team take turns, with or without a barrier in between.
static void inTeam(void (*First)(), void (*Second)(), bool HasBarrier) {
#pragma omp parallel num_threads(2)
  {
    if (omp_get_thread_num() == 1)
      First(), step(0);
    if (HasBarrier) {
#pragma omp barrier
    }
    if (omp_get_thread_num() == 0)
      step(1), Second();
  }
}

/// The other member takes the lock before the master does.
template <bool AtBarrier> static void arriveHolding(bool IsBug) {
  static Lock Shared;
#pragma omp parallel num_threads(2)
  {
    const bool IsMaster = omp_get_thread_num() == 0;
    if (IsMaster)
      step(1), IsBug ? Shared.lock() : touch(Shared);
    else
      touch(Shared), step(0);
    if constexpr (AtBarrier) {
#pragma omp barrier
      if (IsMaster && IsBug)
        Shared.unlock();
    }
  }
  if (IsBug && !AtBarrier)
    Shared.unlock();
}

/// The master holds a lock only through a phase in which nobody takes it.
static void holdInTurns() {
  static Lock Shared;
#pragma omp parallel num_threads(3)
  for (int Round = 0; Round < 50; ++Round) {
    const bool IsMaster = omp_get_thread_num() == 0;
    touch(Shared);
#pragma omp barrier
    if (IsMaster)
      Shared.lock();
#pragma omp barrier
    if (IsMaster)
      Shared.unlock();
  }
}

/// With libomp, the second inner team gets the thread that the first one made.
static void shareWorkers() {
  static Lock Shared;
  omp_set_max_active_levels(2);
  static constexpr auto Run = [] {
    const std::lock_guard Held(Shared);
#pragma omp parallel num_threads(2)
    {
#pragma omp barrier
    }
  };
  inTeam(Run, Run, false);
}

/// Regions with many shared variables, loops, tasks and regions within.
static void compute() {
  long A = 1, B = 2, C = 3, D = 4, E = 5, F = 6, G = 7, H = 8, Sum = 0;
  static Lock Outer;
  for (int Round = 0; Round < 20; ++Round) {
    const std::lock_guard Held(Outer);
#pragma omp parallel num_threads(3)
    {
#pragma omp for reduction(+ : Sum)
      for (int I = 0; I < 10; ++I)
        Sum += A + B + C + D + E + F + G + H;
#pragma omp critical
#pragma omp parallel if (Round < 0)
      {
#pragma omp barrier
      }
#pragma omp single
      for (int I = 0; I < Round / 10; ++I)
#pragma omp task
        namedInUnnamed();
    }
  }
  require(Sum == 7200);
}

/// Member 0 runs \p Body, and the others can only run its tasks.
static void withHelpers(int Count, void (*Body)()) {
#pragma omp parallel num_threads(Count + 1)
  if (omp_get_thread_num() == 0)
    Body();
}

/// The steps keep the tasks from being run by their maker.
static void expectTasks() {
  Group = "task";
  expect(Error, "inverted", [] {
    withHelpers(1, [] {
#pragma omp task
      namedInUnnamed(), step(0);
      step(1), unnamedInNamed();
    });
  });
  expect(Warning, "made-and-awaited", [] {
    withHelpers(1, [] {
      unnamedInNamed();
#pragma omp task
      namedInUnnamed(), step(0);
      step(1);
#pragma omp taskwait
      unnamedInNamed();
    });
  });
  expect(Warning, "grouped", [] {
    withHelpers(1, [] {
#pragma omp taskgroup
      {
#pragma omp task
        namedInUnnamed(), step(0);
        step(1);
      }
      unnamedInNamed();
    });
  });
  expect(Warning, "before-barrier", [] {
#pragma omp parallel num_threads(2)
    {
      if (omp_get_thread_num() == 0) {
#pragma omp task
        namedInUnnamed(), step(0);
        step(1);
      }
#pragma omp barrier
      if (omp_get_thread_num() == 0)
        unnamedInNamed();
    }
  });
  // Two tasks follow the first and wait for each other, so one is on another
  // thread.
  expect(Warning, "dependent", [] {
    withHelpers(2, [] {
#pragma omp task depend(out : Balance)
      step(1), namedInUnnamed();
#pragma omp task depend(in : Balance)
      unnamedInNamed(), step(2), step(4);
#pragma omp task depend(in : Balance)
      step(3), unnamedInNamed();
      step(0), step(5);
    });
  });
}

static void scenarios() {
  expectLock<Lock>("lock");
  expectRecursive<NestLock>("nest-lock");
  Group = "critical";
  expect(Error, "inverted",
         [] { inTeam(namedInUnnamed, unnamedInNamed, false); },
         {.Reports = 1, .Mentions = {"Ledger"}});
  expect(Silent, "in-order",
         [] { inTeam(namedInUnnamed, namedInUnnamed, false); });
  expect(Warning, "across-barrier",
         [] { inTeam(namedInUnnamed, unnamedInNamed, true); });
  expect(Warning, "across-regions", [] {
    inTeam(namedInUnnamed, [] {}, false);
    unnamedInNamed();
#pragma omp parallel num_threads(2)
    if (omp_get_thread_num() == 1)
      namedInUnnamed();
  });
  expect(Warning, "across-copyprivate", [] {
#pragma omp parallel num_threads(2)
    {
      int Copied = 0;
      if (omp_get_thread_num() == 1)
        namedInUnnamed();
#pragma omp single copyprivate(Copied)
      Copied = 1;
      if (omp_get_thread_num() == 0 && Copied)
        unnamedInNamed();
    }
  });
  expect(Warning, "in-ordered-loop", [] {
#pragma omp parallel for ordered schedule(static, 1) num_threads(2)
    for (int I = 0; I < 2; ++I)
#pragma omp ordered
      I ? namedInUnnamed() : unnamedInNamed();
  });
  expectTasks();
  Group = "barrier";
  expect(Silent, "held-in-turns", holdInTurns);
  expect(Error, "under-lock", [] { arriveHolding<true>(true); },
         {.Reports = 1});
  expect(Silent, "unlocked", [] { arriveHolding<true>(false); });
  Group = "region";
  expect(Error, "ends-under-lock", [] { arriveHolding<false>(true); },
         {.Reports = 1, .Mentions = {"parallel region made at"}});
  expect(Silent, "shares-workers", shareWorkers);
  expect(Silent, "held-around-another", [] {
    static Lock Shared;
#pragma omp parallel num_threads(2)
    touch(Shared);
    const std::lock_guard Held(Shared);
#pragma omp parallel num_threads(2)
    Balance = 0;
  });
  expect(Silent, "ends-unlocked", [] { arriveHolding<false>(false); });
  expect(Silent, "computes", compute);
}
