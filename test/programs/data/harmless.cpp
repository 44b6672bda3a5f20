// The hooks of tests touch no memory that the program has given up, and getters
// are copied into their callers only where they mean the same.
//
// RUN: %cxx %s -o %t && %run %t 2>&1 | count 0
// RUN: %cxx -O2 %s -o %t && %run %t 2>&1 | count 0

#include <atomic>
#include <memory>
#include <pthread.h>
#include <sys/mman.h>

static pthread_mutex_t M = PTHREAD_MUTEX_INITIALIZER;
static std::atomic<unsigned> Word;
static int Sections;

static void section() {
  pthread_mutex_lock(&M);
  ++Sections;
  pthread_mutex_unlock(&M);
}

template <class Type> static Type *onOwnPage() {
  return new (mmap(nullptr, sizeof(Type), PROT_READ | PROT_WRITE,
                   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) Type();
}

static void expectedIsGone() {
  auto *Expected = onOwnPage<unsigned>();
  const bool Swapped = Word.compare_exchange_strong(*Expected, 2);
  munmap(Expected, sizeof *Expected);
  if (Swapped)
    section();
}

static void pointerIsGone() {
  auto *Weak = onOwnPage<std::weak_ptr<int>>();
  const bool Expired = Weak->expired();
  munmap(Weak, sizeof *Weak);
  if (Expired)
    section();
}

static unsigned byComputedGoto() {
  static void *const Ways[] = {&&Even, &&Odd};
  goto *Ways[Word & 1];
Even:
  return Word;
Odd:
  return 0;
}

#ifdef __x86_64__
[[gnu::target("sse4.2")]] static unsigned checksum() {
  return __builtin_ia32_crc32si(0, Word);
}

/// It only has to compile.
void ifChecksum() {
  if (checksum())
    section();
}
#endif

int main() {
  expectedIsGone();
  pointerIsGone();
  if (byComputedGoto())
    section();
  return Sections != 3;
}
