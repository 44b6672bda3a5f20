// Half of a cycle was made by a library that is gone by the time of the report.
// RUN: %cc -DLIBRARY -shared -fPIC %s -o %t.so
// RUN: %cc %s -o %t && %exits 66 %t %t.so 2>&1 | FileCheck %s

// CHECK: xrel: error:
// CHECK-DAG: Left
// CHECK-DAG: Right
// CHECK-DAG: nestInLibrary

#include "harness.h"

#ifdef LIBRARY
void nestInLibrary(pthread_mutex_t *A, pthread_mutex_t *B) { NEST(A, B); }

#else
#include "step.h"

#include <dlfcn.h>

static pthread_mutex_t Left = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Right = PTHREAD_MUTEX_INITIALIZER;

static void *useLibrary(void *Path) {
  void *Library = dlopen(Path, RTLD_NOW);
  MUST(Library);
  void (*Nest)(pthread_mutex_t *, pthread_mutex_t *) =
      dlsym(Library, "nestInLibrary");
  Nest(&Left, &Right);
  MUST(dlclose(Library) == 0);
  step(0);
  return NULL;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  pthread_t Thread = SPAWN(useLibrary, Argv[1]);
  step(1);
  NEST(&Right, &Left);
  pthread_join(Thread, NULL);
}
#endif
