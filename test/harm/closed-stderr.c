// With nowhere to print, the exit status still tells. The report raises no
// SIGPIPE, and takes none of the descriptors that the program freed.
// RUN: %cc %s -o %t
// RUN: %exits 66 %t closed
// RUN: %exits 66 %t broken-pipe
// RUN: %exits 66 %t no-descriptors 2>&1 | FileCheck %s

// CHECK: xrel: error:

#include "planted.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

// Keeps planted.h's own messages from raising SIGPIPE.
int dprintf(int File, const char *Format, ...) { return File && Format; }

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  if (isCase(Argv, "closed")) {
    for (int File = 0; File < 3; ++File)
      close(File);
    plantInversion();
    for (int File = 0; File < 3; ++File)
      MUST(open("/dev/null", O_RDWR) == File);
  } else if (isCase(Argv, "broken-pipe")) {
    int Pipe[2];
    MUST(pipe(Pipe) == 0 && dup2(Pipe[1], 2) == 2 && close(Pipe[0]) == 0);
    signal(SIGPIPE, SIG_DFL);
    plantInversion();
  } else {
    MUST(setrlimit(RLIMIT_NOFILE, &(struct rlimit){3, 3}) == 0);
    plantInversion();
  }
}
