// What locking costs: one indirect call before each of libc's, and no more.
//
// RUN: %cxx -O2 -g0 -S -emit-llvm %s -o - | FileCheck %s --implicit-check-not=@__xrel2_after

#include <mutex>

extern "C" {

// CHECK-LABEL: define {{.*}} @guarded(
// CHECK-NOT: {{ call }}
// CHECK: [[HOOK:%[0-9]+]] = load {{.*}} @__xrel2_mutex_lock, {{.*}}!nosanitize
// CHECK-NOT: {{ call }}
// CHECK: notail call {{.*}} [[HOOK]]({{.*}} @xrel.site{{.*}}!nosanitize
// CHECK-NOT: {{ call }}
// CHECK: call {{.*}} @pthread_mutex_lock(
// CHECK-NOT: @__xrel2_
// CHECK: load {{.*}} @__xrel2_mutex_unlock
// CHECK-NOT: @__xrel2_
// CHECK: call {{.*}} @pthread_mutex_unlock(
// CHECK-NOT: @__xrel2_
// CHECK: {{^}}}
void guarded(std::mutex &Mutex, double &Total) {
  std::lock_guard Guard(Mutex);
  Total += 1;
}

// A count that another module may test costs a load and a branch if none does.
//
// CHECK-LABEL: define {{.*}} @counted(
// CHECK: call {{.*}} @pthread_mutex_lock(
// CHECK: load atomic i32, {{.*}} @xrel.site
// CHECK-NOT: {{ call }}
// CHECK: br i1 {{.*}} !prof
// CHECK: load {{.*}} @__xrel2_write
void counted(std::mutex &Mutex, long &Count) {
  std::lock_guard Guard(Mutex);
  ++Count;
}

// Code that fills a buffer pays nothing, though a flag may be set through a
// pointer too.
//
// CHECK-LABEL: define {{.*}} @encode(
// CHECK-NOT: @__xrel2_write
// CHECK-LABEL: define {{.*}} @setFlag(
// CHECK: @__xrel2_write
void encode(std::mutex &Mutex, char *Out, unsigned Value) {
  std::lock_guard Guard(Mutex);
  Out[0] = static_cast<char>(Value);
  Out[1] = static_cast<char>(Value >> 8);
}
void setFlag(std::mutex &Mutex, bool &Flag, bool Value) {
  std::lock_guard Guard(Mutex);
  Flag = Value;
}

// CHECK-LABEL: define {{.*}} @posix(
// CHECK: @__xrel2_mutex_lock
// CHECK: call {{.*}} @pthread_mutex_lock(
// CHECK: br i1 {{.*}} !prof
// CHECK: @__xrel2_lock_failed
void posix(pthread_mutex_t *Mutex) { pthread_mutex_lock(Mutex); }
}
