// A daemon leaves its session and folder, and closes every descriptor. Its
// report still reaches log_path, and none of it lands in the daemon's own files.
// RUN: %cc %s -o %t && rm -rf %t.dir && mkdir %t.dir && cd %t.dir
// RUN: env XREL_OPTIONS=log_path=log %exits 66 %t %t.dir/data 2>&1 | count 0
// RUN: cat log* | FileCheck %s
// RUN: test ! -s data

// CHECK: xrel: error:
// CHECK-DAG: PlantedA
// CHECK-DAG: PlantedB

#include "planted.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <unistd.h>

static void *idle(void *Unused) { return Unused; }

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  pthread_join(SPAWN(idle, NULL), NULL);

  // Adopt the daemon, to learn its status.
  MUST(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
  pid_t Child = fork();
  if (Child != 0) {
    MUST(exitStatus(Child) == 0);
    int Status;
    MUST(wait(&Status) > 0 && WIFEXITED(Status));
    return WEXITSTATUS(Status);
  }

  MUST(daemon(0, 0) == 0);
  for (int File = 3; File < 2048; ++File)
    close(File);
  for (int File = 3; File < 64; ++File)
    MUST(open(Argv[1], O_WRONLY | O_CREAT | O_APPEND, 0600) == File);
  plantInversion();
}
