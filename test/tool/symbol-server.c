// All the processes of a run share one symbolizer, and still leave graph files
// that need no binary.
// RUN: rm -rf %t && mkdir %t && cd %t && touch open
// RUN: cp %S/../harm/Inputs/gated-symbolizer.sh counted
// RUN: ln -s "$(command -v llvm-symbolizer)" real
// RUN: export XREL_OPTIONS=symbolizer=./counted
// RUN: %plain_cc %s -DOUTER=Apple -o apple && %plain_cc %s -DOUTER=Pear -o pear

// RUN: %run %xrel run -- sh -c './apple; ./pear; ./apple; ./pear'
// RUN: echo start | diff - starts

// A program that is overwritten during the run keeps its own names.
// RUN: %run %xrel run --graph-dir=kept -- sh -c \
// RUN:   'cp apple test && ./test && cp pear test && ./test && rm test'
// RUN: cat kept/*/test.*.xrel | FileCheck %s
// CHECK-DAG: class{{.*}}Apple
// CHECK-DAG: class{{.*}}Pear
// CHECK-DAG: frame{{.*}}nest{{.*}}symbol-server.c

// A process that has lost the server runs a symbolizer itself.
// RUN: %run %xrel run --graph-dir=alone -- \
// RUN:   env XREL_SYMBOL_SERVER= sh -c './apple; ./pear'
// RUN: cat alone/*/*.xrel | FileCheck %s

#include "harness.h"

#include <unistd.h>

#ifndef OUTER
#define OUTER Outer
#endif

static pthread_mutex_t OUTER = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Inner = PTHREAD_MUTEX_INITIALIZER;

static void nest(void) { NEST(&OUTER, &Inner); }

int main(void) {
  for (int Round = 0; Round < 5; ++Round) {
    const pid_t Child = fork();
    if (!Child) {
      nest();
      return 0;
    }
    MUST(exitStatus(Child) == 0);
  }
}
