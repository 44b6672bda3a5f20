// A report is printed once, with its stacks, however the process ends right
// after it.
// RUN: rm -rf %t && mkdir %t && cd %t && ulimit -c 0
// RUN: %cc %s -o program && %plain_cc %s -o plain
// CHECK: xrel: error: Lock is unlocked by a thread that does not hold it
// CHECK: at main {{.*}}report-survives.c:[[#]]
// CHECK-NOT: xrel: error:

// Where the process has a say, the report is there by the time that it is gone.
// RUN: for How in segv:139 abort:134 trap:132 _exit:66 exits:66 _exits:66; do \
// RUN:   [ $How = trap:132 -a "$(uname -m)" != x86_64 ] && continue; \
// RUN:   %exits ${How#*:} ./program ${How%%:*} 2>log && FileCheck %s <log || exit; \
// RUN:   %exits ${How#*:} %xrel run -- ./plain ${How%%:*} 2>log || exit; \
// RUN:   FileCheck %s <log || exit; \
// RUN: done

// Otherwise it follows.
// RUN: for How in kill:137 killpg:137 syscall:0 exec:0; do \
// RUN:   %exits ${How#*:} ./program ${How%%:*} 2>&1 | FileCheck %s || exit; \
// RUN: done

// The tool waits for it.
// RUN: %exits 137 %xrel run -- ./plain kill 2>log && FileCheck %s <log
// RUN: %exits 66 %xrel run -- ./plain syscall 2>log && FileCheck %s <log
// RUN: XREL_OPTIONS=graph_dir=graphs:quiet=1 %exits 137 ./program kill 2>/dev/null
// RUN: %exits 66 %xrel check graphs 2>&1 | FileCheck %s

// Threads that exit at once do not cut short the saving of a clean graph.
// RUN: for How in exits _exits exits _exits; do \
// RUN:   %run %xrel run -- ./plain $How clean 2>&1 | not grep xrel: || exit; \
// RUN: done

#include "harness.h"

#include <signal.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

static pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Inner = PTHREAD_MUTEX_INITIALIZER;
static atomic_int Ready;
static int *volatile Nowhere;

static void *quit(void *RunsHandlers) {
  for (++Ready; Ready < 4;)
    sched_yield();
  if (RunsHandlers)
    exit(0);
  _exit(0);
}

int main(int Argc, char **Argv) {
  if (isCase(Argv, "killpg"))
    setpgid(0, 0);
  const int Together = isCase(Argv, "exits") || isCase(Argv, "_exits");
  void *RunsHandlers = isCase(Argv, "exits") ? Argv : NULL;
  for (int Other = 0; Together && Other < 3; ++Other)
    SPAWN(quit, RunsHandlers);

  NEST(&Lock, &Inner);
  if (Argc == 2)
    pthread_mutex_unlock(&Lock);

  if (Together)
    quit(RunsHandlers);
  if (isCase(Argv, "segv"))
    *Nowhere = 1;
  if (isCase(Argv, "abort"))
    abort();
  if (isCase(Argv, "trap"))
    __builtin_trap();
  if (isCase(Argv, "kill"))
    raise(SIGKILL);
  if (isCase(Argv, "killpg"))
    kill(0, SIGKILL);
  if (isCase(Argv, "syscall"))
    syscall(SYS_exit_group, 0);
  if (isCase(Argv, "exec"))
    execl("/bin/true", "true", NULL);
  _exit(0);
}
