// Past a limit, xrel says once what it no longer checks. The program goes on, and
// so does checking once it is back within the limit.
// RUN: %cc -O1 %s -o %t
// RUN: %exits 66 %t 2>&1 | FileCheck %s --implicit-check-not='{{xrel: (error|warning|note):}}'
// RUN: env XREL_OPTIONS=print_stats=1 %exits 66 %t 2>&1 | FileCheck %s --check-prefix=STATS

// CHECK: xrel: note: reached the limit of {{[0-9]+}} held locks: {{.*}} not checked
// CHECK: planting
// CHECK-DAG: xrel: error:
// CHECK-DAG: survived

// STATS: survived
// STATS-DAG: xrel: note: lock classes: {{[1-9][0-9]*}} of {{[0-9]+}}
// STATS-DAG: xrel: note: edges: {{[1-9][0-9]*}} of {{[0-9]+}}
// STATS-DAG: xrel: note: reported cycles: 1 of {{[0-9]+}}
// STATS-DAG: xrel: note: live threads: 2 of {{[0-9]+}}
// STATS-DAG: xrel: note: held locks: [[HELD:[0-9]+]] of [[HELD]]
// STATS-DAG: xrel: note: bytes mapped: {{[1-9][0-9]*}}

#include "planted.h"

enum { Count = 10000 };
static pthread_mutex_t Stripes[Count];

int main(void) {
  for (int Round = 0; Round < 2; ++Round) {
    for (int I = 0; I < Count; ++I)
      MUST(pthread_mutex_lock(&Stripes[I]) == 0);
    // First to last in one round, last to first in the other.
    for (int I = 0; I < Count; ++I)
      MUST(pthread_mutex_unlock(&Stripes[Round ? I : Count - 1 - I]) == 0);
  }
  plantInversion();
}
