// Under Valgrind and qemu-user, stacks name the program's own functions.
// REQUIRES: valgrind, qemu-user
// RUN: %cc -gdwarf-4 %s -o %t
// RUN: %exits 66 valgrind -q %t 2>&1 | FileCheck %s
// RUN: %exits 66 qemu-$(uname -m) %t 2>&1 | FileCheck %s
// CHECK: xrel: error: possible deadlock
// CHECK: at plantInversion {{.*}}planted.h:[[#]]
// CHECK-NEXT: main {{.*}}emulators.c:[[#@LINE+4]]

#include "planted.h"

int main(void) { plantInversion(); }
