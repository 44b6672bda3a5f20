// Standard libraries that no package here has, in outline: any ABI namespace of
// libc++, libstdc++'s versioned one, and the semaphores of libstdc++ 16, whose
// constructors are constexpr. A semaphore that starts at one is a lock.
//
// RUN: for N in __Cr __vendor_7 Cr __8 __cxx11; do \
// RUN:   %cxx -nostdinc++ -DABI=$N %s -o %t; \
// RUN:   %exits 66 %t inverted 2>&1 | FileCheck %s --implicit-check-not=xrel:; \
// RUN:   %run %t 2>&1 | count 0; \
// RUN: done
// CHECK-DAG: xrel: error: possible deadlock: Left -> Right -> Left
// CHECK-DAG: with std::mutex::lock
// CHECK-DAG: xrel: error: possible deadlock: {{.*}}Narrow
// CHECK-DAG: with std::counting_semaphore::acquire

#include "step.h"

#include <pthread.h>

#ifndef ABI
#define ABI __Cr
#endif

// NOLINTBEGIN: these are the library's names.
namespace std {
inline namespace ABI {

class mutex {
  pthread_mutex_t Raw = PTHREAD_MUTEX_INITIALIZER;

public:
  void lock() { pthread_mutex_lock(&Raw); }
  void unlock() { pthread_mutex_unlock(&Raw); }
};

template <typename T> struct __semaphore_count {
  constexpr explicit __semaphore_count(T Count) : Count(Count) {}
  T Count;
};

/// It never has to block here.
template <typename T> class counting_semaphore {
  __semaphore_count<T> Inner;

public:
  constexpr explicit counting_semaphore(long Count) : Inner(Count) {}
  void acquire() { --Inner.Count; }
  void release(long Count = 1) { Inner.Count += Count; }
};

} // namespace ABI
} // namespace std
// NOLINTEND

std::mutex Left, Right;
std::counting_semaphore<int> Narrow{1};
std::counting_semaphore<long> Wide{1};

static void *forward(void *) {
  Left.lock(), Right.lock(), Right.unlock(), Left.unlock();
  Narrow.acquire(), Wide.acquire(), Wide.release(), Narrow.release();
  step(0);
  return nullptr;
}

static void backward() {
  Right.lock(), Left.lock(), Left.unlock(), Right.unlock();
  Wide.acquire(), Narrow.acquire(), Narrow.release(), Wide.release();
}

int main(int Count, char **) {
  pthread_t Other;
  pthread_create(&Other, nullptr, forward, nullptr);
  step(1);
  if (Count > 1)
    backward();
  else
    forward(nullptr);
  return pthread_join(Other, nullptr);
}
