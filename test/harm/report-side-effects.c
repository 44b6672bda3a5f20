// Printing a report runs a symbolizer. The program sees no child and no SIGCHLD,
// and its buffered output is neither lost nor doubled.
// RUN: %cc %s -o %t && %exits 66 %t 2>&1 >%t.out | %planted
// RUN: echo "before after" | diff - %t.out

#include "planted.h"

#include <errno.h>
#include <signal.h>

static volatile sig_atomic_t Signals;
static void count(int Signal) { Signals += Signal == SIGCHLD; }

int main(void) {
  signal(SIGCHLD, count);
  printf("before ");
  plantInversion();
  MUST(waitpid(-1, NULL, WNOHANG) == -1 && errno == ECHILD);
  MUST(Signals == 0);
  printf("after\n");
}
