// Home-made locks that carry ThreadSanitizer's annotations, in a program that
// is not linked with it.
//
// RUN: %cxx -DRECOMPILED %s -o %t && %check %t && %check_run %t
// RUN: %gxx %s -o %t.gcc && %check_plain %t.gcc
//
// Told that one weak function exists, a program may call its kin untested.
//
// RUN: %cc %S/Inputs/fibers.c -o %t.fibers && %run %xrel run -- %t.fibers

#include "Inputs/patterns.h"

// The plugin makes even a plain declaration do without a definition.
#ifdef RECOMPILED
#define DECLARE extern "C"
#else
#define DECLARE extern "C" [[gnu::weak]]
#endif

// NOLINTBEGIN(readability-identifier-naming)
DECLARE void __tsan_mutex_pre_lock(void *, unsigned);
DECLARE void __tsan_mutex_post_lock(void *, unsigned, int);
DECLARE int __tsan_mutex_pre_unlock(void *, unsigned);
DECLARE void __tsan_mutex_post_unlock(void *, unsigned);
extern "C" {
[[gnu::weak]] void AnnotateRWLockAcquired(const char *, int, void *, long);
[[gnu::weak]] void AnnotateRWLockReleased(const char *, int, void *, long);
[[gnu::weak]] void AnnotateHappensBefore(const char *, int, void *);
[[gnu::weak]] void AnnotateHappensAfter(const char *, int, void *);
}
// NOLINTEND(readability-identifier-naming)

// No scenario contends for a lock, so these locks are their annotations alone.

/// The mutex inside is the lock's own business.
class Bracketed {
public:
  void lock() { take(0); }
  void lock_shared() { take(Reader); }
  bool try_lock() { return take(Try), true; }
  void fail() { take(Try | Failed); }
  void unlock() { drop(0); }
  void unlock_shared() { drop(Reader); }

private:
  enum : unsigned { Reader = 8, Try = 16, Failed = 32 };

  void take(unsigned Flags) {
    __tsan_mutex_pre_lock(this, Flags & ~Failed);
    touch(Needed);
    __tsan_mutex_post_lock(this, Flags, 0);
  }
  void drop(unsigned Flags) {
    __tsan_mutex_pre_unlock(this, Flags);
    touch(Needed);
    __tsan_mutex_post_unlock(this, Flags);
  }
};

struct Noted {
  void lock() { take(1); }
  void lock_shared() { take(0); }
  void unlock() { drop(1); }
  void unlock_shared() { drop(0); }

  void take(long IsWriter) {
    if (AnnotateRWLockAcquired)
      AnnotateRWLockAcquired(__FILE__, __LINE__, this, IsWriter);
  }
  void drop(long IsWriter) {
    if (AnnotateRWLockReleased)
      AnnotateRWLockReleased(__FILE__, __LINE__, this, IsWriter);
  }
};

static void invertInOrder(bool Declares) {
  static std::mutex A, B;
  inTurn({[] {
            nest(A, B);
            if (AnnotateHappensBefore)
              AnnotateHappensBefore(__FILE__, __LINE__, &StepCounter);
          },
          [&] {
            if (AnnotateHappensAfter && Declares)
              AnnotateHappensAfter(__FILE__, __LINE__, &StepCounter);
            nest(B, A);
          }});
}

static void scenarios() {
  expectReadWrite<Bracketed>("tsan_mutex", false);
  expect(Silent, "failed-try", [] {
    static Bracketed A, B;
    inTurn({[] { nest(A, B); }, [] { B.fail(), touch(A); }});
  });
  expectReadWrite<Noted>("AnnotateRWLock", false);
  Group = "AnnotateHappens";
  expect(Warning, "ordered", [] { invertInOrder(true); });
  expect(Error, "unordered", [] { invertInOrder(false); });
}
