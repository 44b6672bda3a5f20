// Where the front end was not built, or does not load, -fplugin still checks the
// program, and says once what it leaves out.
//
// RUN: rm -rf %t && mkdir -p %t/xrel && cd %t
// RUN: cp %plugin %runtime . && cp %libdir/xrel/libxrel-%llvm.so xrel
// DEFINE: %{noted} = 2>&1 | FileCheck %s --implicit-check-not=xrel:
// DEFINE: %{checked} = %exits 66 ./a.out && rm a.out
// RUN: %plain_cc -fplugin=./libxrel.so %s %{noted} && %{checked}
// RUN: %plain_cc -fplugin=./libxrel.so -c -x c - -o a.o <%s %{noted}
// RUN: %plain_cc a.o && %{checked}
// RUN: echo -fplugin=./libxrel.so >flags
// RUN: %plain_cc @flags -c %s -o a.o %{noted} && %plain_cc a.o && %{checked}
// RUN: echo >xrel/libxrel-frontend-%llvm.so
// RUN: %plain_cc -fplugin=./libxrel.so %s %{noted} && %{checked}
// CHECK: xrel: note: thread-safety attributes are not read
//
// RUN: echo -fpass-plugin=./libxrel.so >flags
// RUN: %plain_cc @flags -c %s -o a.o 2>&1 | count 0

#include <pthread.h>

static pthread_mutex_t Unheld = PTHREAD_MUTEX_INITIALIZER;

int main(void) {
  pthread_mutex_unlock(&Unheld);
  return 0;
}
