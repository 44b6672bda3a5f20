// Instrumented libraries come and go, in a host with and without xrel. A thread
// that used one ends after it has been unloaded.
// RUN: %cc -DLIBRARY -shared -fPIC %s -o %t.so
// RUN: %cc %s -o %t && %exits 66 %t %t.so 2>&1 | %planted
// RUN: %plain_cc %s -o %t.plain && %exits 66 %t.plain %t.so 2>&1 | %planted

#ifdef LIBRARY
#include "planted.h"

static pthread_mutex_t Outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Inner = PTHREAD_MUTEX_INITIALIZER;

void work(void) { NEST(&Outer, &Inner); }
void plant(void) { plantInversion(); }
__attribute__((constructor)) static void load(void) { work(); }
__attribute__((destructor)) static void unload(void) { work(); }

#else
#include "harness.h"
#include "step.h"

#include <dlfcn.h>

static void *Library;
static void call(const char *Name) { ((void (*)(void))dlsym(Library, Name))(); }

static void *outlive(void *Unused) {
  int First = StepCounter;
  call("work");
  step(First);
  awaitStep(First + 2);
  return Unused;
}

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  for (int Round = 0; Round <= 30; ++Round) {
    MUST(Library = dlopen(Argv[1], RTLD_NOW));
    call(Round < 30 ? "work" : "plant");
    pthread_t Thread = SPAWN(outlive, NULL);
    awaitStep(2 * Round + 1);
    MUST(dlclose(Library) == 0);
    MUST(!dlopen(Argv[1], RTLD_NOW | RTLD_NOLOAD));
    step(2 * Round + 1);
    pthread_join(Thread, NULL);
  }
}
#endif
