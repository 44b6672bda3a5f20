// The runtime finds a condition variable's flags wherever the running glibc has
// them: 36 bytes in before 2.41, and 28 since.
//
// DEFINE: %{build} = %plain_cxx -I%root/runtime %s -o %t
// RUN: %{build} && %run %t
// RUN: %{build} -DMOVED && %run %t

#include "object/Glibc.h"

#include "harness.h"

#ifdef MOVED
static unsigned &flagsOf(pthread_cond_t &Of) {
  return reinterpret_cast<unsigned *>(&Of)[7];
}

int pthread_cond_init(pthread_cond_t *New,
                      const pthread_condattr_t *As) noexcept {
  int Shared = PTHREAD_PROCESS_PRIVATE;
  if (As)
    pthread_condattr_getpshared(As, &Shared);
  *New = {};
  flagsOf(*New) = Shared == PTHREAD_PROCESS_SHARED;
  return 0;
}
#else
static unsigned &flagsOf(pthread_cond_t &Of) { return Of.__data.__wrefs; }
#endif

int main() {
  pthread_cond_t Changed;
  std::memset(&Changed, 0xff, sizeof Changed);
  flagsOf(Changed) = 0;
  MUST(!xrel::glibc::isConditionShared(&Changed));
  MUST(!xrel::glibc::hasConditionWaiters(&Changed));
  MUST(!xrel::glibc::isConditionMonotonic(&Changed, pthread_cond_init));
  flagsOf(Changed) = 8 | 2 | 1;
  MUST(xrel::glibc::isConditionShared(&Changed));
  MUST(xrel::glibc::hasConditionWaiters(&Changed));
  MUST(xrel::glibc::isConditionMonotonic(&Changed, pthread_cond_init));
}
