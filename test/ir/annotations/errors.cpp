// A wrong annotation is a compile error that names the function and the line,
// with or without debug info.
//
// RUN: not %cxx -g0 -c %s -o %t.o 2>&1 | FileCheck %s --implicit-check-not=error:
// RUN: not %cxx -O2 -c %s -o %t.o 2>&1 | FileCheck %s --implicit-check-not=error:

#include <xrel/xrel.h>

struct Lock {
  // CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_ACQUIRE(1) on 'Lock::take()': there is no such argument; they are numbered from 0 to 0
  XREL_ACQUIRE(1) void take() {}
  // CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_RELEASE(0) on 'Lock::drop()': there is no such argument; the function has none
  XREL_RELEASE(0) static void drop() {}
};

struct Handle {
  Lock *To;
};
struct Pair {
  Lock *First, *Second;
};
struct Large {
  long Words[5];
};
struct Tag {};

// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_WAIT(-1) on 'negative(Lock*)': there is no such argument
XREL_WAIT(-1) void negative(Lock *) {}
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_WAIT(0) on 'number(int, Lock*)': that argument is not a pointer
XREL_WAIT(0) void number(int, Lock *) {}
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_SIGNAL(0) on 'handle(Handle)': that argument is not a pointer
XREL_SIGNAL(0) void handle(Handle) {}
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_INIT(1) on 'pair(Pair)': there is no such argument
XREL_INIT(1) void pair(Pair) {}
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_DESTROY(0) on 'large(Large)': that argument is not a pointer
XREL_DESTROY(0) void large(Large) {}
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_ACQUIRE(0) on 'tag(Tag, Lock*)': that argument is not a pointer
XREL_ACQUIRE(0) void tag(Tag, Lock *) {}
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_ACQUIRE(0) on 'result()': there is no such argument
XREL_ACQUIRE(0) Large result() { return {}; }
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_TRY_ACQUIRE(0, ...) on 'mute(Lock*)': a try must return
XREL_TRY_ACQUIRE(0, 1) void mute(Lock *) {}
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_TRY_ACQUIRE(0, ...) on 'real(Lock*)': its arguments must be integers
XREL_TRY_ACQUIRE(0, 0.5) bool real(Lock *) { return false; }
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_RELEASE(2) on 'declared(Lock*, int)': there is no such argument
XREL_RELEASE(2) void declared(Lock *, int);

// Before 18, Clang itself refuses these.
#if __clang_major__ >= 18
#define ON_VARIABLE XREL_IGNORE
#else
#define ON_VARIABLE __attribute__((annotate("xrel:ignore")))
#endif
// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_IGNORE on 'Global': it belongs on a function
ON_VARIABLE Lock Global;

// CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: the annotation on 'future()': this plugin is older
__attribute__((annotate("xrel:teleport:0"))) void future() {}

void use() {
  // CHECK-DAG: error: xrel: {{.*}}errors.cpp:[[@LINE+1]]: XREL_IGNORE on 'use()': it is on a variable
  ON_VARIABLE Lock Local;
  Local.take();
  Lock::drop();
  declared(&Local, 0);
}
