// Memory runs out in the middle of a run, and comes back. xrel says so once.
// RUN: %cc -O1 %s -o %t
// RUN: %exits 66 %t squeeze 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not='{{xrel: (error|warning|note):}}'

// CHECK: xrel: note: out of memory: {{.*}} not checked
// CHECK: planting
// CHECK-DAG: xrel: error:
// CHECK-DAG: survived

// Under any cap that the program itself fits in, it finishes, and xrel either
// reports the inversion or says that it could not check.
// RUN: for Megabytes in 12 14 16 24 32 64 128 512 2048; do \
// RUN:   (ulimit -s 256 -v $((Megabytes * 1024)); \
// RUN:    XREL_OPTIONS=fail_on=never %run %t capped) 2> %t.$Megabytes.log \
// RUN:   && grep survived %t.$Megabytes.log \
// RUN:   && grep -E 'xrel: (error|note|fatal):' %t.$Megabytes.log || exit 1; \
// RUN: done
// RUN: grep 'xrel: error:' %t.2048.log

#include "planted.h"

#include <semaphore.h>
#include <sys/resource.h>

static pthread_mutex_t Outer = PTHREAD_MUTEX_INITIALIZER;

struct Item {
  pthread_mutex_t Lock;
  pthread_rwlock_t Table;
  sem_t Done;
};

static void use(struct Item *Items, int Count) {
  for (struct Item *Item = Items; Item != Items + Count; ++Item) {
    NEST(&Outer, &Item->Lock);
    MUST(pthread_rwlock_wrlock(&Item->Table) == 0);
    MUST(pthread_rwlock_unlock(&Item->Table) == 0);
    MUST(sem_init(&Item->Done, 0, 0) == 0 && sem_post(&Item->Done) == 0);
    MUST(sem_wait(&Item->Done) == 0);
  }
}

static void *nothing(void *Unused) { return Unused; }

int main(int Argc, char **Argv) {
  MUST(Argc == 2);
  int Count = isCase(Argv, "squeeze") ? 300000 : 10000;
  struct Item *Items = calloc(Count, sizeof *Items);
  MUST(Items);
  // Leaves a stack in libc's cache, for the threads below.
  pthread_join(SPAWN(nothing, NULL), NULL);

  struct rlimit Cap;
  getrlimit(RLIMIT_AS, &Cap);
  if (isCase(Argv, "squeeze"))
    MUST(setrlimit(RLIMIT_AS, &(struct rlimit){0, Cap.rlim_max}) == 0);
  use(Items, Count);
  pthread_join(SPAWN(nothing, NULL), NULL);
  MUST(setrlimit(RLIMIT_AS, &Cap) == 0);
  plantInversion();
}
