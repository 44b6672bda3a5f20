// No thread waits for the symbolizer. Here it answers only once the program has
// gone on, and meanwhile the process has no thread, child or open file more.
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: cp %S/Inputs/gated-symbolizer.sh gated
// RUN: ln -s "$(command -v llvm-symbolizer)" real
// RUN: %cc %s -o program && %plain_cc %s -o plain
// RUN: export XREL_OPTIONS=symbolizer=./gated

// RUN: %exits 66 ./program 2>&1 | FileCheck %s
// RUN: rm open && XREL_OPTIONS=$XREL_OPTIONS:print_graph=1:graph_dir=graphs \
// RUN:   %exits 66 ./program 2>&1 | grep -v 'xrel: edge' | FileCheck %s
// RUN: %exits 66 %xrel check graphs 2>&1 | FileCheck %s --check-prefix=STORED
// CHECK: went on
// CHECK-NEXT: xrel: warning: possible deadlock: {{First -> Second|Second -> First}}
// CHECK: at main {{.*}}report-aside.c:[[#]]
// CHECK: xrel: error: Third is unlocked by a thread that does not hold it
// CHECK-NOT: xrel:
// STORED: at main {{.*}}report-aside.c:[[#]]

// A preloaded program needs the symbolizer even for the names on an edge.
// RUN: rm open && XREL_OPTIONS=$XREL_OPTIONS:print_graph=1 \
// RUN:   %exits 66 %xrel run -- ./plain 2>&1 | FileCheck %s --check-prefix=EDGES
// EDGES: went on
// EDGES-NEXT: xrel: edge TT First -> Second
// EDGES-NEXT: xrel: edge TT Second -> First
// EDGES-NOT: xrel: edge

// The process still learns what was suppressed.
// RUN: printf 'deadlock:unlockThird\n' > rules
// RUN: rm open && XREL_OPTIONS=$XREL_OPTIONS:suppressions=rules:print_suppressions=1 \
// RUN:   %run ./program 2>&1 | FileCheck %s --check-prefix=SUPPRESSED
// SUPPRESSED: went on
// SUPPRESSED-NOT: xrel: error:
// SUPPRESSED: suppression used 1 time: deadlock:unlockThird

#include "harness.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t First = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Second = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Third = PTHREAD_MUTEX_INITIALIZER;

static void unlockThird(void) { pthread_mutex_unlock(&Third); }

int main(void) {
  int Pipe[2];
  MUST(pipe(Pipe) == 0 && fcntl(Pipe[0], F_SETFL, O_NONBLOCK) == 0);
  NEST(&First, &Second);
  NEST(&Second, &First);
  unlockThird();

  char Byte;
  MUST(close(Pipe[1]) == 0 && read(Pipe[0], &Byte, 1) == 0);
  MUST(wait(NULL) == -1 && errno == ECHILD);
  struct stat Tasks;
  MUST(stat("/proc/self/task", &Tasks) == 0 && Tasks.st_nlink == 3);
  dprintf(2, "went on\n");
  MUST(creat("open", 0600) >= 0);
}
