// A join that comes straight after the spawn is seen, however the new thread is
// scheduled. Each child process has one try, and must find the join's edge.
// RUN: %cc %s -o %t
// RUN: env XREL_OPTIONS=print_graph=1:symbolizer=none %run %t 2> %t.log
// RUN: grep -c 'edge TC Config -> thread' %t.log | grep -x 1000

#include "harness.h"

#include <unistd.h>

static pthread_mutex_t Config = PTHREAD_MUTEX_INITIALIZER;

static void *nothing(void *Unused) { return Unused; }

int main(void) {
  for (int I = 0; I < 1000; ++I) {
    pid_t Child = fork();
    if (!Child) {
      pthread_mutex_lock(&Config);
      pthread_join(SPAWN(nothing, NULL), NULL);
      exit(0);
    }
    MUST(exitStatus(Child) == 0);
  }
}
