// Given to the compiler with -include, makes a program hide its system calls
// from itself, as a daemon does that drops root.

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

__attribute__((constructor)) static void dropPrivileges(void) {
  if (prctl(PR_SET_DUMPABLE, 0) != 0 || (!getuid() && setuid(65534) != 0))
    abort();
}
