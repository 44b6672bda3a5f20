// With _FORTIFY_SOURCE, glibc's headers call other functions in place of some
// that lock a stream. Those get the same hook.
//
// RUN: %cc -O2 -D_FORTIFY_SOURCE=2 -S -emit-llvm %s -o - | FileCheck %s

#include <stdio.h>

void consume(const char *Bytes, size_t Size);

// CHECK: define {{.*}}@readSome({{.*}} [[STREAM:%[a-zA-Z0-9]+]], i64
// CHECK: load {{.*}}@__xrel{{[0-9]+}}_before
// CHECK: call {{.*}}@xrel.site
// CHECK-NEXT: call {{.*}}@__fread_chk({{.*}} [[STREAM]])
void readSome(FILE *Stream, size_t Size) {
  char Bytes[8];
  consume(Bytes, fread(Bytes, 1, Size, Stream));
}

// Without this, the module would have no reason to load the runtime.
void hold(FILE *Stream) { flockfile(Stream); }
