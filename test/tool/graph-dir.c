// What a process leaves in graph_dir, however it ends.
//
// RUN: %enter && %cc %s -o program
// RUN: XREL_OPTIONS=graph_dir=made/here %exits 66 ./program 2>&1 | sed '/^planting/d; /^survived/d' >live.txt
// RUN: XREL_OPTIONS=graph_dir=killed %exits 137 ./program kill
// RUN: XREL_OPTIONS=graph_dir=crashed %exits 139 ./program crash
// RUN: XREL_OPTIONS=graph_dir=halted:halt_on_error=1 %exits 66 ./program
// RUN: XREL_OPTIONS=graph_dir=forked %exits 66 ./program fork
// RUN: XREL_OPTIONS=graph_dir=clean %run ./program clean
//
// RUN: XREL_OPTIONS=graph_dir=program/x %exits 1 ./program 2>&1 | FileCheck %s
// CHECK: xrel: fatal: graph_dir: cannot write to '{{.*}}/program/x': Not a directory
//
// With the binary gone, each file gives the report that the process printed.
// RUN: rm program && ls made/here | grep -xE 'program\.[0-9]+\.[0-9a-f]{16}\.xrel'
// RUN: echo -e 'Seen in program.\n\nxrel: note: 1 error and 0 warnings in 1 process' >>live.txt
// RUN: for end in made killed crashed halted; do \
// RUN:   %exits 66 %xrel check $end 2>&1 | sed "/^Shown by/,+1d" | diff live.txt - || exit; done
// RUN: %exits 66 %xrel check forked 2>&1 | grep '1 error and 0 warnings in 2 processes'
// RUN: %run %xrel check clean -f dot | grep 'label="PlantedA"'

#include "harness.h"
#include "planted.h"

#include <signal.h>
#include <sys/prctl.h>
#include <unistd.h>

int main(int Argc, char **Argv) {
  (void)Argc;
  MUST(chdir("/") == 0); // A relative graph_dir stays where it was.
  if (isCase(Argv, "clean")) {
    NEST(&PlantedA, &PlantedB);
    return 0;
  }
  plantInversion();
  if (isCase(Argv, "kill"))
    raise(SIGKILL);
  if (isCase(Argv, "crash") && prctl(PR_SET_DUMPABLE, 0) == 0)
    raise(SIGSEGV);
  if (isCase(Argv, "fork")) {
    const pid_t Child = fork();
    MUST(Child == 0 || exitStatus(Child) == 0);
  }
  return 0;
}
