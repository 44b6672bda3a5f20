// A profiler fills its cache of modules by calling dladdr inside the callback of
// dl_iterate_phdr. That takes the loader's two locks in the opposite order to a
// dlopen on any other thread.
//
// Fixed: the callback only collects addresses, which are looked up afterwards.
//
// RUN: %cc -O1 %s -o %t
// RUN: %check %t bug=error fixed=silent

#define _GNU_SOURCE
#include "../Inputs/case.h"
#include "harness.h"

#include <dlfcn.h>
#include <link.h>

static const void *Images[32];
static Dl_info Names[32];
static int Count;

static int addImage(struct dl_phdr_info *Image, size_t Size, void *Unused) {
  Images[Count] = Image->dlpi_phdr;
  if (!isFixed())
    dladdr(Images[Count], &Names[Count]);
  return ++Count == 32 || !Size || Unused;
}

static void *profile(void *Unused) {
  dl_iterate_phdr(addImage, NULL);
  for (int I = 0; isFixed() && I < Count; ++I)
    dladdr(Images[I], &Names[I]);
  step(0);
  return Unused;
}

int main(void) {
  pthread_t Profiler = SPAWN(profile, NULL);
  awaitStep(1);
  MUST(dlopen("libresolv.so.2", RTLD_NOW));
  pthread_join(Profiler, NULL);
}
