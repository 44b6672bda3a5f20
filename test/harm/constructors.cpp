// Locks before main and after it, and in thread-local constructors and
// destructors. The inversion is planted in each of those places in turn.
// RUN: %cxx %s -o %t
// RUN: env PLANT=early %exits 66 %t 2>&1 | %planted
// RUN: env PLANT=static %exits 66 %t 2>&1 | %planted
// RUN: env PLANT=local %exits 66 %t 2>&1 | %planted
// RUN: env PLANT=end-local %exits 66 %t 2>&1 | %planted
// RUN: env PLANT=end-static %exits 66 %t 2>&1 | %planted
// RUN: env PLANT=late %exits 66 %t 2>&1 | %planted

#include "planted.h"

static pthread_mutex_t Outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t Inner = PTHREAD_MUTEX_INITIALIZER;

static void reach(const char *Place) {
  NEST(&Outer, &Inner);
  if (strcmp(getenv("PLANT"), Place) == 0)
    plantInversion();
}

struct Locker {
  Locker(const char *Begin, const char *End) : End(End) { reach(Begin); }
  ~Locker() { reach(End); }
  const char *End;
};

__attribute__((constructor(101))) static void early() { reach("early"); }
__attribute__((destructor(101))) static void late() { reach("late"); }
static Locker Static("static", "end-static");

static void *useThreadLocal(void *) {
  thread_local Locker Local("local", "end-local");
  return nullptr;
}

int main() {
  thread_local Locker MainLocal("main", "end-main");
  pthread_join(SPAWN(useThreadLocal, nullptr), nullptr);
}
