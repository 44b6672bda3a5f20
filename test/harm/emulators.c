// Under Valgrind and qemu-user, stacks name the program's own functions.
// Valgrind sums up the program, and none of xrel's helpers.
// REQUIRES: valgrind, qemu-user
// RUN: %cc -gdwarf-4 %s -o %t
// RUN: %exits 66 valgrind --leak-check=full %t 2>%t.log && FileCheck %s <%t.log
// RUN: test "$(grep -c 'HEAP SUMMARY' %t.log)" = 1
// RUN: %exits 66 qemu-$(uname -m) %t 2>&1 | FileCheck %s
// CHECK: xrel: error: possible deadlock
// CHECK: at plantInversion {{.*}}planted.h:[[#]]
// CHECK-NEXT: main {{.*}}emulators.c:[[#@LINE+4]]

#include "planted.h"

int main(void) { plantInversion(); }
