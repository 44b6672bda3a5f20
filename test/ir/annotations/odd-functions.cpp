// Functions that are awkward to wrap still give valid code, and a coroutine is
// refused.
//
// RUN: %cxx -S -emit-llvm %s -o - | opt -passes=verify -disable-output
// RUN: %cxx %s -o %t && %run %t 2>&1 | diff /dev/null -
// RUN: not %cxx -DCOROUTINE -c %s -o %t.o 2>&1 | FileCheck %s

#include <xrel/xrel.h>

#ifdef COROUTINE
#include <coroutine>

struct Job {
  struct promise_type {
    Job get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() {}
  };
};

// CHECK: odd-functions.cpp:[[@LINE+1]]: XREL_TASK on 'job()': a coroutine
XREL_TASK Job job() { co_return; }
#endif

XREL_RELEASE(0) void drop(int *Lock) noexcept { *Lock = 0; }

int store(int *Lock, int Value) { return *Lock = Value; }

XREL_TRY_ACQUIRE(0, 1) int endsInTailCall(int *Lock, int Value) {
  [[clang::musttail]] return store(Lock, Value);
}

int tailCalls(int *Lock, int Value) {
  [[clang::musttail]] return endsInTailCall(Lock, Value);
}

XREL_ACQUIRE(0) void recurses(int *Lock, int Depth) {
  if (Depth)
    recurses(Lock, Depth - 1);
}

XREL_ACQUIRE(0) __attribute__((noinline)) void definesSymbol(int *) {
  asm volatile("inside_lock:");
}

XREL_ACQUIRE(0) void jumps(int *Lock) {
  static void *const Targets[] = {&&Free, &&Done};
  goto *Targets[*Lock];
Free:
  *Lock = 1;
Done:;
}

XREL_ACQUIRE(0) __attribute__((noreturn)) void neverReturns(int *) { throw 1; }
XREL_ACQUIRE(0) XREL_NO_INSTRUMENT void excluded(int *) {}
extern "C" XREL_ACQUIRE(0) void original(int *) {}
extern "C" void renamed(int *) __attribute__((alias("original")));

template <int Position> XREL_ACQUIRE(Position) void dependent(int *, int *) {}

XREL_NO_INSTRUMENT void fromExcluded(int *Lock) { excluded(Lock); }

// Each drop() would be reported if the lock had not been seen taken.
int main() {
  int Lock = 0, Other = 0;
  tailCalls(&Lock, 1), drop(&Lock);
  recurses(&Lock, 3), drop(&Lock);
  jumps(&Lock), drop(&Lock);
  renamed(&Lock), drop(&Lock);
  fromExcluded(&Lock), drop(&Lock);
  dependent<1>(&Other, &Lock), drop(&Lock);
  [](int *Which) XREL_ACQUIRE(1) { *Which = 1; }(&Lock), drop(&Lock);
  try {
    neverReturns(&Lock);
  } catch (int) {
    xrel_assert_not_held(&Lock);
  }
  definesSymbol(&Lock), drop(&Lock);
}
