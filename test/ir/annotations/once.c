// A direct call pays for one pair of hooks, whatever else may call the function.
//
// RUN: %cc -S -emit-llvm %s -o %t.ll && opt -passes=verify -disable-output %t.ll
// RUN: FileCheck %s < %t.ll --implicit-check-not='{{load .*@__xrel.*_(before|after|acquire|release),}}'

#include <xrel/xrel.h>

// Only the annotations of others are left.
// CHECK: @llvm.global.annotations = {{.*}} [1 x {{.*}}@foreign
__attribute__((annotate("other"))) void foreign(void) {}

// CHECK-LABEL: define {{.*}} @exported(
// CHECK: load {{.*}}_acquire,
// CHECK: store i32 1
// The runtime says whether a store will do in place of the second hook.
// CHECK: store volatile i64
// CHECK: load {{.*}}_after,
XREL_ACQUIRE(0) void exported(int *Lock) { *Lock = 1; }

// Another definition may replace it, so its callers cannot use a copy.
// CHECK-LABEL: define weak {{.*}} @replaceable(
// CHECK: load {{.*}}_before,
// CHECK: load {{.*}}_after,
XREL_SIGNAL(0) __attribute__((weak)) void replaceable(int *Event) {
  *Event = 2;
}

XREL_RELEASE(0) static void local(int *Lock) { *Lock = 0; }

// CHECK-LABEL: define {{.*}} @caller(
// CHECK: load {{.*}}_acquire,
// CHECK: call void @exported.xrel(
// CHECK: load {{.*}}_after,
// CHECK: load {{.*}}_before,
// CHECK: call void @replaceable(
// CHECK: load {{.*}}_after,
// CHECK: load {{.*}}_release,
// CHECK: call void @local(
// CHECK: load {{.*}}_after,
void caller(int *Word) {
  exported(Word);
  replaceable(Word);
  local(Word);
}

// CHECK-LABEL: define internal void @local(
// CHECK-LABEL: define internal void @exported.xrel(
// CHECK-LABEL: define {{.*}} @__xrel{{.*}}load(
